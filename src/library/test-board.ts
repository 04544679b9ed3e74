// The typed API for tests of your own. `openBoard` gives a `TestBoard`; mocha.ts ties one to mocha's hooks.
import type { BoardSpec } from '../bench/board-spec.js';
import { selectBoard } from '../bench/board-selection.js';
import type { Snapshot } from '../demcr/index.js';
import { awaitBoot } from '../diagnose/await-boot.js';
import { FirmwareStopped } from '../diagnose/watch-firmware.js';
import { KernelPanic, type NshConsole } from '../nuttx/index.js';
import type { BoardInfo, CaseResult } from '../result/results.js';
import { loadFirmware } from '../run/firmware.js';
import { planSuites } from '../run/plan.js';
import { BoardRunner, type RunnerOptions } from '../run/runner.js';
import { loadSuites } from '../run/selection.js';
import type { Suite } from '../sequence/case.js';
import { parseSuite } from '../sequence/suite-file.js';
import { BenchFault, InputError } from '../support/errors.js';
import { toFaultCode } from '../support/fault-codes.js';
import { describeValue } from '../support/text.js';
import { Turns } from '../support/turns.js';
import { type ImageOption, type OpenOptions, parseOptions } from './options.js';

/** A case with the keys of a suite file, such as `{ thread: ['cpsid i', 'svc'] }`. */
export interface CaseDefinition {
  name?: string;
  priorities?: Record<string, number>;
  thread?: readonly string[];
  handlers?: Record<string, readonly string[]>;
  [key: string]: unknown;
}

/** Takes a board, flashes it if its contents differ, and boots it. Close it when done. */
export async function openBoard(options: OpenOptions = {}): Promise<TestBoard> {
  const { retries, listener, signal, ...flags } = parseOptions(options);
  return TestBoard.open(await selectBoard(flags, { runsCases: true }), { retries, listener, signal });
}

/** One board, for tests of your own. Calls take turns. Bad input is an InputError, and a rig problem a BenchFault. */
export class TestBoard {
  private shell?: NshConsole;
  private readonly turns = new Turns();
  private isOpen = true;

  private constructor(
    private readonly spec: BoardSpec,
    private readonly options: RunnerOptions,
    private runner: BoardRunner,
  ) {}

  static async open(spec: BoardSpec, options: RunnerOptions): Promise<TestBoard> {
    const board = new TestBoard(spec, options, await BoardRunner.open(spec, loadFirmware(spec), options));
    await board.bootOrClose();
    return board;
  }

  /** What a report would say of it: chip, probe, image, kernel, and whether it is virtual. */
  get info(): BoardInfo {
    return structuredClone(this.runner.session.info);
  }

  /** Flashes and boots another image; with none, the bare-metal agent. */
  flash(image?: ImageOption): Promise<void> {
    return this.inTurn(async () => {
      const firmware = loadFirmware({
        board: this.spec.board,
        link: this.spec.link,
        image: parseOptions({ image }).image,
        kernel: this.spec.kernel,
      });
      await this.shut();
      this.runner = await BoardRunner.open(this.spec, firmware, this.options);
      this.isOpen = true;
      await this.bootOrClose();
    });
  }

  /** Resets the board, and waits for NSH's prompt or the agent. */
  reset(): Promise<void> {
    return this.inTurn(() => this.boot());
  }

  async runCase(definition: CaseDefinition): Promise<CaseResult> {
    const suite = parseSuite(JSON.stringify({ cases: [{ name: 'case', ...definition }] }), 'runCase');
    const results = await this.runSuite(suite);
    return results.find(({ status }) => status !== 'pass') ?? results[0];
  }

  /** Takes a file, a folder, a shipped name, or what `loadSuite` gave. */
  runSuite(suite: string | URL | Suite): Promise<CaseResult[]> {
    return this.inTurn(async () => {
      const { core, session } = this.runner;
      const plan = planSuites(
        typeof suite === 'string' || suite instanceof URL ? loadSuites([suite]) : [suite],
        core,
        session.firmware,
      );
      this.shell = undefined;
      const results: CaseResult[] = [];
      for (const planned of plan)
        for await (const result of this.runner.runSuite(planned)) results.push(result);
      return results;
    });
  }

  /** Types a command at NSH and gives its output. After a case, the board is reset first. */
  nsh(command: string, timeoutMs?: number): Promise<string> {
    return this.inTurn(async () => {
      if (!this.runner.session.firmware.kernel)
        throw new InputError('The image is not NuttX, so it has no NSH.');
      if (!this.shell) await this.boot();
      try {
        return await this.runner.session.watchConsole((this.shell as NshConsole).run(command, timeoutMs));
      } catch (error) {
        if (!(error instanceof FirmwareStopped)) throw error;
        throw this.stopped(error);
      }
    });
  }

  /** The debug, fault and priority registers over SWD, and the core's own if it is halted or locked up. */
  readRegisters(): Promise<Snapshot> {
    return this.inTurn(() => this.runner.session.probe.snapshot());
  }

  readWord(address: number): Promise<number> {
    return this.inTurn(async () => {
      if (!Number.isInteger(address) || address < 0 || address > 0xffffffff)
        throw new InputError(
          `readWord takes an address from 0 to 0xffffffff, not ${describeValue(address)}.`,
        );
      return this.runner.session.probe.readWord(address);
    });
  }

  close(): Promise<void> {
    return this.turns.take(() => this.shut());
  }

  private inTurn<Value>(action: () => Promise<Value>): Promise<Value> {
    return this.turns.take(() =>
      this.isOpen ? action() : Promise.reject(new InputError('The board is closed.')),
    );
  }

  private async boot(): Promise<void> {
    const { session } = this.runner;
    const { kernel, hasAgent } = session.firmware;
    let stop: FirmwareStopped | undefined;
    const hasBooted = await this.runner.persist(async () => {
      session.endConversation();
      this.shell = kernel && (await session.restartWithConsole());
      if (!kernel || !this.shell) await (hasAgent ? session.agent() : session.restart());
      else
        await session.watchConsole(awaitBoot(session.probe, this.shell, kernel)).catch((error: unknown) => {
          if (error instanceof FirmwareStopped) stop = error;
          throw error;
        });
      return true;
    });
    if (stop) throw this.stopped(stop);
    if (!hasBooted)
      throw new BenchFault(session.info.fault ?? 'The board did not start.', {
        code: toFaultCode(session.info.faultCode),
      });
  }

  /** What to throw for a kernel that has crashed or hung. The next command resets the board. */
  private stopped(stop: FirmwareStopped): Error {
    const dump = this.shell?.crashDump;
    this.shell = undefined;
    return dump === undefined ? stop : new KernelPanic(dump);
  }

  private async bootOrClose(): Promise<void> {
    try {
      await this.boot();
    } catch (error) {
      await this.shut();
      throw error;
    }
  }

  private async shut(): Promise<void> {
    if (!this.isOpen) return;
    this.isOpen = false;
    await this.runner.close();
  }
}
