import type { BoardSpec } from '../bench/board-spec.js';
import { MAX_IMAGE_BYTES, parseImageFiles } from '../image/index.js';
import type { RunListener } from '../result/results.js';
import { type Firmware, identifyFirmware, loadFirmware } from '../run/firmware.js';
import { planSuites } from '../run/plan.js';
import { BoardRunner } from '../run/runner.js';
import { parseSuite } from '../sequence/suite-file.js';
import { GENERATOR_VERSION } from '../stress/generator.js';
import { stressBoard } from '../stress/stress.js';
import { BenchFault, InputError } from '../support/errors.js';
import { describeIssue } from '../support/schema.js';
import { Turns } from '../support/turns.js';
import { MAX_YAML_BYTES } from '../support/yaml-file.js';
import type { Farm } from './farm.js';
import {
  emptyReply,
  factsOf,
  type Order,
  orderSchema,
  type JobReply,
  type StressWork,
  type SuiteWork,
} from './messages.js';

/** After this long with no job, the board is let go for others on its host. */
const IDLE_MS = 5000;
const MAX_LOG_CHARACTERS = 2 ** 20;

type Work = (runner: BoardRunner) => Promise<void>;

/** One of a worker's boards. It stays open from job to job while the image is the same. */
export class OfferedBoard {
  private open?: { setUp: string; runner: BoardRunner };
  private reply = emptyReply();
  private idleTimer?: NodeJS.Timeout;
  /** Jobs and the idle timer take turns at the board. */
  private readonly turns = new Turns();

  constructor(
    private readonly spec: BoardSpec,
    private readonly farm: Farm,
    private readonly signal: AbortSignal,
  ) {}

  carryOut(job: unknown): Promise<JobReply> {
    return this.turns.take(async () => {
      clearTimeout(this.idleTimer);
      const reply = (this.reply = emptyReply());
      try {
        await this.obey(job);
      } catch (error) {
        await this.closeRunner();
        if (error instanceof InputError) reply.refused = error.message;
        else if (error instanceof BenchFault) Object.assign(reply, factsOf(error));
        else throw error;
      }
      this.idleTimer = setTimeout(() => void this.close(), IDLE_MS).unref();
      return reply;
    });
  }

  close(): Promise<void> {
    return this.turns.take(() => this.closeRunner());
  }

  /** Everything is checked before the board is touched. */
  private async obey(job: unknown): Promise<void> {
    const { data: order, error } = orderSchema.safeParse(job, { reportInput: true });
    if (error) throw new InputError(`this is not a valid job: ${describeIssue(error.issues).reason}`);
    const retries = order.work.kind === 'suite' ? order.work.retries : 0;
    const setUp = JSON.stringify([order.image, order.kernel, retries]);
    const firmware =
      this.open?.setUp === setUp ? this.open.runner.session.firmware : await this.fetchFirmware(order);
    const work =
      order.work.kind === 'suite' ? await this.suiteWork(order.work, firmware) : this.stressWork(order.work);

    if (this.open?.setUp !== setUp) await this.closeRunner();
    const options = { listener: this.listener, signal: this.signal, retries, save: this.save };
    const { runner } = (this.open ??= {
      setUp,
      runner: await BoardRunner.open(this.spec, firmware, options),
    });
    const { info } = runner.session;
    delete info.stress;
    await work(runner);
    Object.assign(this.reply, { info: structuredClone(info), fault: info.fault, faultCode: info.faultCode });
    // The next job then starts with a fresh connection.
    if (info.fault !== undefined) await this.closeRunner();
  }

  private async fetchFirmware({ image, kernel }: Order): Promise<Firmware> {
    const { board, link } = this.spec;
    if (!image) return loadFirmware({ board, link });
    const files = await Promise.all(
      image.map(async ({ content, address }, index) => ({
        file: image.length === 1 ? 'the image' : `image ${index + 1}`,
        bytes: await this.farm.fetch(content, MAX_IMAGE_BYTES),
        address,
      })),
    );
    return identifyFirmware(parseImageFiles(files, board.chip), kernel);
  }

  private async suiteWork({ suite }: SuiteWork, firmware: Firmware): Promise<Work> {
    const source = await this.farm.fetch(suite, MAX_YAML_BYTES);
    const plan = planSuites([parseSuite(source.toString(), 'the suite')], this.spec.board.core, firmware);
    return (runner) => runner.runSuites(plan);
  }

  private stressWork(slice: StressWork): Work {
    if (slice.generator !== GENERATOR_VERSION) {
      throw new InputError(
        `it has version ${GENERATOR_VERSION} of the generator, and the run needs version ${slice.generator}. Install the same vectorcatch on every host.`,
      );
    }
    return (runner) => stressBoard(runner, { ...slice, save: this.save });
  }

  private readonly save = (name: string, yaml: string): undefined =>
    void (this.reply.savedSuites[name] = yaml);

  private readonly listener: RunListener = (event) => {
    const { cases, logs } = this.reply;
    if (event.type === 'case') cases.push(event.result);
    if (event.type === 'incident') this.reply.incidents.push(event.incident);
    if (event.type !== 'log') return;
    const log = logs[event.source] ?? '';
    if (log.length < MAX_LOG_CHARACTERS) logs[event.source] = log + event.text;
  };

  private async closeRunner(): Promise<void> {
    const { open } = this;
    this.open = undefined;
    await open?.runner.close();
  }
}
