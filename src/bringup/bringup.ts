// The `bringup` command's stages. `prepareBringup` gives the job that runs them in order; stage.ts says what one is.
import type { BoardSpec } from '../bench/board-spec.js';
import { loadFirmware } from '../run/firmware.js';
import { judgeCheck, skip, type Judgement } from '../run/judge.js';
import { defaultSuiteNames, planSuites } from '../run/plan.js';
import type { Job } from '../run/run-jobs.js';
import { type BoardRunner, withRunner } from '../run/runner.js';
import { loadSuites } from '../run/selection.js';
import { BenchFault } from '../support/errors.js';
import { measureBehaviours } from './behaviours.js';
import { debugPort, flashSize, identity, program, ram, resets } from './chip-stages.js';
import { coreClock } from './clock-stage.js';
import { fpuAndMpu, kernelPriorities, nvic, vectorCatch } from './core-stages.js';
import { coldBoot, serialConsole } from './firmware-stages.js';
import type { Stage } from './stage.js';

const SUITE = 'bringup';
const STAGES: readonly Stage[] = [
  ...[debugPort, identity, flashSize, ram, program, resets],
  ...[coldBoot, coreClock, serialConsole],
  ...[nvic, fpuAndMpu, vectorCatch, kernelPriorities],
];

/** These faults can strike in any stage, and say nothing about what it tests. */
const NOT_OF_THE_BOARD = /^(probe-|openocd-|host-|virtual-board|serial-(not-found|permission|busy|lost))/;

/** Checks a board from the debug port upwards, and stops at the first stage that breaks. */
export function prepareBringup(spec: BoardSpec, { flash }: { flash: boolean }): Job {
  const firmware = loadFirmware(spec);
  const suites = planSuites(loadSuites(defaultSuiteNames(firmware)), spec.board.core, firmware);
  // Only a board that keeps to real time has a clock to measure.
  const paced = { ...spec, virtual: spec.virtual && { ...spec.virtual, paced: true } };
  return ({ listener, signal }) =>
    withRunner(paced, firmware, { listener, signal, flash }, async (runner) => {
      let broken: Stage | undefined;
      for (const [index, stage] of STAGES.entries()) {
        signal?.throwIfAborted();
        runner.session.progress(stage.name, index, STAGES.length);
        const judgement = broken ? skip(`the ${broken.name} stage broke`) : await runStage(runner, stage);
        if (judgement.status === 'fail' || judgement.status === 'error') broken = stage;
        // The first stages open the probe by themselves, and so learn whether the board is virtual.
        if (stage === debugPort) runner.session.update();
        runner.emit(runner.toResult(SUITE, stage.name, judgement));
      }
      if (!broken) await runner.runSuites(suites);
      // The measurements need only the debug port, RAM and a reset.
      if (!broken || STAGES.indexOf(broken) > STAGES.indexOf(resets)) await measure(runner);
    });
}

/** The stages and the suites have given their results, and a bench fault here changes none of them. */
async function measure({ session }: BoardRunner): Promise<void> {
  session.progress('measuring unconfirmed behaviours');
  session.endConversation();
  try {
    session.update({ behaviours: await measureBehaviours(session.probe) });
    await session.restart();
  } catch (error) {
    if (!(error instanceof BenchFault)) throw error;
    session.progress(`the measurements met a bench fault: ${error.message}`);
  }
}

/** A stage gets no second try: on a new board, a fault that comes and goes is worth knowing of. */
async function runStage(runner: BoardRunner, stage: Stage): Promise<Judgement> {
  let judgement: Judgement;
  try {
    judgement = judgeCheck({ value: await stage.run(runner), faults: [] });
  } catch (error) {
    if (!(error instanceof BenchFault)) throw error;
    judgement = judgeCheck({ faults: [runner.session.rig.explain(error)] });
  }
  if (judgement.status === 'pass' || judgement.status === 'skip') return judgement;
  if (stage !== debugPort && NOT_OF_THE_BOARD.test(judgement.faultCode ?? '')) return judgement;
  return { ...judgement, diagnosis: [stage.pointsTo, ...(judgement.diagnosis ?? [])] };
}
