import { BenchFault, InputError } from '../support/errors.js';
import { describeValue, plural } from '../support/text.js';
import { type Login, loginFromEnvironment, refusedLogin, usableLogin } from './nsh-login.js';
import { NshOutput } from './nsh-output.js';
import { loginQuestion, PromptFinder } from './nsh-prompt.js';
import type { SerialLine } from '../serial/serial-line.js';

export { KernelPanic } from './nsh-output.js';

export interface NshOptions {
  signal?: AbortSignal;
  /** Gets all output as plain text, for a log. */
  onText?: (text: string) => void;
  /** How long one character's echo may take. */
  echoMs?: number;
  /** For a shell that asks for one; by default from the environment. */
  login?: Login;
}

const PROMPT_MS = 10_000;
const COMMAND_MS = 10_000;
const ECHO_MS = 2000;
const NUDGE_MS = 1000;
const SETTLE_MS = 50;
/** A console that never falls silent is asked for its prompt all the same, but less often. */
const BUSY_NUDGE_MS = 3000;
/** A password has no echo to pace it by, and nor has the cursor's position. */
const BLIND_KEY_MS = 20;
const TYPING_ATTEMPTS = 3;
/** Tries that a log line spoilt do not count among those. */
const DISTURBED_ATTEMPTS = 10;
const MAX_COMMAND_LENGTH = 255;
/** Stock configurations end a line by themselves at 63 or 79 characters. */
const SHORTEST_LINE_LIMIT = 60;
const BACKSPACE = '\b';
/** A terminal's answer when it is asked where its cursor is. Any place will do. */
const CURSOR_POSITION = '\x1b[1;1R';

/** Why a text cannot be typed as one NSH command, if it cannot. */
export function commandProblem(command: string): string | undefined {
  if (/[^ -~]/.test(command)) return 'an NSH command is one line of printable ASCII';
  return command.length > MAX_COMMAND_LENGTH
    ? `an NSH command has at most ${MAX_COMMAND_LENGTH} characters`
    : undefined;
}

/** The syslog shares the console. Its lines may come before or after an echo, but one that is cut in two hides it. */
function isEchoAmongLogLines(text: string, key: string): boolean {
  return text === key || text.endsWith(`\n${key}`) || (text.startsWith(key) && text.endsWith('\n'));
}

/** NuttShell over a serial line. Every wait ends in its result, a `KernelPanic` or a `BenchFault`. */
export class NshConsole {
  private readonly output: NshOutput;
  private readonly echoMs: number;
  private readonly login: Login | undefined;
  private readonly prompts = new PromptFinder();
  /** A command that timed out, and may still be running. */
  private unfinished: string | undefined;
  private answeredQueries = 0;

  constructor(
    private readonly line: SerialLine,
    { signal, onText, echoMs = ECHO_MS, login = loginFromEnvironment() }: NshOptions = {},
  ) {
    this.output = new NshOutput(line, signal, onText);
    this.echoMs = echoMs;
    this.login = login;
  }

  /** As much of a crash dump as has arrived. */
  get crashDump(): string | undefined {
    return this.output.dump;
  }

  /** How many characters have come, so that a watcher can tell when the console is silent. */
  get received(): number {
    return this.output.received;
  }

  /** What has come, and has not been given to anyone yet. */
  get unread(): string {
    return this.output.text;
  }

  /** Lets some time pass, unless NuttX panics. What comes meanwhile is kept for `readLine`. */
  async listen(ms: number): Promise<void> {
    await this.output.until(() => false, ms);
  }

  /** For a debugger's work on the halted core, which takes as long as the probe is slow. No deadline counts that time. */
  whileHeld<Value>(work: () => Promise<Value>): Promise<Value> {
    return this.output.whileHeld(work);
  }

  /** Stops listening, and leaves the line open. */
  dispose(): void {
    this.output.dispose();
  }

  /** Forgets what was said so far, a panic too, once what is on its way has arrived. For use while the core is held at reset. */
  async discard(): Promise<void> {
    await this.output.quiet(SETTLE_MS, NUDGE_MS);
    this.output.discard();
    this.answeredQueries = 0;
    this.unfinished = undefined;
  }

  /**
   * Logs in if it must, and gives what came before the prompt. A silent shell is sent empty lines: it may have shown
   * its prompt already, and on USB it starts only after three of them.
   */
  async waitForPrompt(timeoutMs = PROMPT_MS): Promise<string> {
    const { output, prompts } = this;
    let [deadline, nudgedAt] = [this.output.now + timeoutMs, this.output.now];
    let [greeting, logins, wasNudged] = ['', 0, false];
    const isAsking = (): boolean => {
      prompts.learn(output);
      return prompts.find(output) !== undefined || loginQuestion(output) !== undefined;
    };
    for (;;) {
      const hasAsked = await output.until(isAsking, Math.min(NUDGE_MS, deadline - this.output.now));
      const place = hasAsked ? prompts.find(output) : undefined;
      if (place) {
        if (wasNudged || !place.isMarked) await output.quiet(SETTLE_MS, NUDGE_MS);
        prompts.find(output); // A mark that came late still shows that this shell has them.
        this.unfinished = undefined;
        return greeting + output.take().slice(0, place.start);
      }
      const began = this.output.now;
      if (began >= deadline) throw this.silence(`NSH showed no prompt within ${timeoutMs / 1000} s`);
      if (hasAsked) {
        greeting += output.text;
        logins += await this.answerLogin(logins);
      } else if (output.silentMs >= NUDGE_MS / 2 || began - nudgedAt >= BUSY_NUDGE_MS) {
        await this.pressEnter();
        [wasNudged, nudgedAt] = [true, began];
        // A write waits for a USB port that is away, and that time is not the shell's.
        deadline += this.output.now - began;
      }
    }
  }

  /** Runs a command at the prompt, and gives its output. */
  async run(command: string, timeoutMs = COMMAND_MS): Promise<string> {
    await this.start(command, timeoutMs);
    const output = await this.untilPrompt(timeoutMs);
    if (output !== undefined) return output.replace(/^\n/, '');
    this.unfinished = command;
    throw new BenchFault(`NSH did not finish ${describeValue(command)} within ${timeoutMs / 1000} s.`, {
      code: 'nsh-command',
      advice: 'If the command needs longer, give it a longer timeout.',
    });
  }

  /** Types a command at the prompt, and returns without waiting for it. One that timed out gets `waitMs` more to end. */
  async start(command: string, waitMs = COMMAND_MS): Promise<void> {
    const problem = commandProblem(command);
    if (problem) throw new InputError(`${describeValue(command)} cannot be typed: ${problem}.`);
    if (this.unfinished !== undefined && (await this.untilPrompt(waitMs)) === undefined) {
      throw new BenchFault(
        `${describeValue(command)} was not typed, because NSH is still running ${describeValue(this.unfinished)}, which timed out earlier.`,
        { code: 'nsh-command', advice: 'Wait for that command to end, or reset the board.' },
      );
    }
    this.unfinished = undefined;
    for (let [attempts, disturbed] = [0, 0]; !(await this.type(command));) {
      if (this.output.text.includes('\n') && disturbed < DISTURBED_ATTEMPTS) disturbed++;
      else attempts++;
      await this.erase(command.length + 1);
      if (attempts === TYPING_ATTEMPTS)
        throw this.silence(`NSH did not echo ${describeValue(command)} in ${attempts + disturbed} tries`);
    }
    this.output.take();
    await this.pressEnter();
  }

  /** The next line of a started program, or undefined when the prompt comes back. */
  async readLine(silenceMs: number): Promise<string | undefined> {
    const isThere = (text: string): boolean =>
      text.includes('\n') || this.prompts.find(this.output) !== undefined;
    if (!(await this.output.until(isThere, silenceMs))) {
      throw new BenchFault(`The console gave no line for ${silenceMs / 1000} s.`, {
        code: 'serial-silent',
        advice: 'Check the serial cable, or allow a longer silence.',
      });
    }
    const end = this.output.text.indexOf('\n');
    const prompt = this.prompts.find(this.output)?.start ?? Infinity;
    if (end >= 0 && end < prompt) return this.output.take(end + 1).slice(0, -1);
    this.output.take(prompt + this.prompts.prompt.length);
    // The prompt's own mark may lie behind a log line.
    this.output.marks = [];
    return undefined;
  }

  /** The text before the next prompt, or undefined if none comes in time. */
  private async untilPrompt(timeoutMs: number): Promise<string | undefined> {
    const { output, prompts } = this;
    const deadline = this.output.now + timeoutMs;
    let wasNudged = false;
    do {
      const isThere = (): boolean => prompts.find(output) !== undefined;
      if (await output.until(isThere, Math.min(NUDGE_MS, deadline - this.output.now))) {
        // Output that only looks like a prompt goes on.
        if (!prompts.find(output)?.isMarked) await output.quiet(SETTLE_MS, NUDGE_MS);
        const place = prompts.find(output);
        if (place) return output.take().slice(0, place.start);
      } else if (!wasNudged && prompts.mayBeBuried(output)) {
        await this.pressEnter();
        wasNudged = true;
      }
    } while (this.output.now < deadline);
    return undefined;
  }

  /** Answers one question of the login, and gives 1 if that was the password. */
  private async answerLogin(passwordsSent: number): Promise<number> {
    const { output } = this;
    const login = usableLogin(this.login);
    await output.quiet(SETTLE_MS, NUDGE_MS);
    const isPassword = loginQuestion(output) === 'password';
    // The first try may have been spoilt by an empty line, or by noise. NSH gives up after the third.
    if (passwordsSent === 2) throw refusedLogin(login);
    output.take();
    output.isSecret = isPassword;
    try {
      await this.typeBlind(isPassword ? login.password : login.user);
      await output.quiet(SETTLE_MS, NUDGE_MS);
      output.take();
    } finally {
      output.isSecret = false;
    }
    await this.pressEnter();
    return Number(isPassword);
  }

  /** NSH drops what comes too fast, so each character waits for the echo of the one before. */
  private async type(command: string): Promise<boolean> {
    await this.answerCursorQuery();
    this.output.take();
    for (let length = 1; length <= command.length; length++) {
      const typed = command.slice(0, length);
      const wasCut = (text: string): boolean =>
        length > SHORTEST_LINE_LIMIT && text.includes(`\n${this.prompts.prompt}`);
      const [key, before] = [command[length - 1], this.output.text.length];
      await this.send(key);
      const hasEcho = (text: string): boolean =>
        text.endsWith(typed) || isEchoAmongLogLines(text.slice(before), key);
      const isEchoed = await this.output.until((text) => hasEcho(text) || wasCut(text), this.echoMs);
      if (wasCut(this.output.text)) {
        throw new BenchFault(
          `NSH ended the line ${describeValue(command)} by itself, and ran its first part.`,
          {
            code: 'nsh-command',
            advice: 'Shorten the command, or raise CONFIG_LINE_MAX (CONFIG_NSH_LINELEN up to 12.7).',
            permanent: true,
          },
        );
      }
      if (!isEchoed) return false;
    }
    return true;
  }

  private async typeBlind(text: string): Promise<void> {
    for (const key of text) {
      await this.send(key);
      await this.output.quiet(BLIND_KEY_MS, SETTLE_MS);
    }
  }

  /** Up to NuttX 12.0, the CLE line editor asks this at each prompt, and reads no command until it has the answer. */
  private async answerCursorQuery(): Promise<void> {
    if (this.answeredQueries === this.output.cursorQueries) return;
    this.answeredQueries = this.output.cursorQueries;
    await this.typeBlind(CURSOR_POSITION);
  }

  private async erase(count: number): Promise<void> {
    for (let erased = 0; erased < count; erased++) {
      await this.send(BACKSPACE);
      await this.output.quiet(SETTLE_MS / 10, SETTLE_MS);
    }
    await this.output.quiet(SETTLE_MS, NUDGE_MS);
  }

  /** An old CLE editor ends a line at CR or at LF, as it was configured, and ignores the other. */
  private pressEnter(): Promise<void> {
    return this.send(this.output.cursorQueries > 0 ? '\r\n' : '\n');
  }

  private send(text: string): Promise<void> {
    return this.line.write(Buffer.from(text, 'ascii'));
  }

  private silence(problem: string): BenchFault {
    const { received, text } = this.output;
    if (received === 0) {
      return new BenchFault(`${problem}: nothing came from the serial port.`, {
        code: 'serial-silent',
        advice:
          "Check the port, the wiring of TX, RX and ground, and that the image's console is on this UART.",
      });
    }
    return new BenchFault(
      `${problem}: ${plural(received, 'character')} came, ending in ${JSON.stringify(text.slice(-40))}.`,
      {
        code: 'serial-garbled',
        // Letters that can be read rule out the baud rate.
        advice: text.includes(this.prompts.prompt)
          ? "NSH's prompt is readable. Look in the console's log for an error of NSH's own, and check the wire to the board's RX pin and that nothing else uses the port."
          : "Check the baud rate and the board's crystal, the wire to the board's RX pin, and that nothing else uses the port.",
      },
    );
  }
}
