/** The console's text, with the places where the shell erased to the end of the line. */
export interface MarkedText {
  text: string;
  marks: readonly number[];
}

export interface PromptPlace {
  start: number;
  /** NSH's line editor has begun to read there, so it is no output that only looks like a prompt. */
  isMarked: boolean;
}

const MAX_PROMPT = 40;
const PROMPT_LIKE = /[>#$] $/;
/** With no marks, a prompt of the user's own shows itself by coming again after an empty line. */
const REPEATED_PROMPT = /(?:^|\n)([^\n]{0,40}[>#$] ?)\n\1$/;
/** Room for the log lines that may come between a prompt and its mark. */
const MAX_INTERRUPTION = 400;
const LOGIN_PROMPTS = { user: /(?:login|user ?name): ?$/i, password: /password: ?$/i };

/** Finds NSH's prompt. Its line editor follows each with an escape that erases the line, which output does not. */
export class PromptFinder {
  prompt = 'nsh> ';
  /** This shell has marked a prompt, so one with no mark is only output. */
  private usesMarks = false;

  find({ text, marks }: MarkedText): PromptPlace | undefined {
    for (const mark of marks) {
      const start = this.startBefore(text.slice(0, mark));
      if (start === undefined) continue;
      this.usesMarks = true;
      return { start, isMarked: true };
    }
    const isAtEnd = !this.usesMarks && text.endsWith(this.prompt);
    return isAtEnd ? { start: text.length - this.prompt.length, isMarked: false } : undefined;
  }

  /** Whether the prompt may have come and been followed by a log line, in a shell that has no marks to tell by. */
  mayBeBuried({ text }: MarkedText): boolean {
    return !this.usesMarks && text.includes(this.prompt);
  }

  /** For a shell that is doing nothing but answer empty lines: what it says twice is its prompt. */
  learn({ text, marks }: MarkedText): void {
    const [before, last] = marks.slice(-2).map((mark) => lastLine(text.slice(0, mark)));
    const isRepeated = Boolean(last) && before === last && last.length <= MAX_PROMPT && !askedIn(last);
    if (text.endsWith(this.prompt)) return;
    this.prompt = isRepeated ? last : (REPEATED_PROMPT.exec(text.slice(-100))?.[1] ?? this.prompt);
  }

  private startBefore(text: string): number | undefined {
    const line = lastLine(text);
    // A longer prompt may end like the known one, as `board-nsh> ` does, but so does output with no newline.
    if (line.endsWith(this.prompt)) return text.length - this.prompt.length;
    // A prompt may follow the host's name or the user's.
    if (PROMPT_LIKE.test(line) && line.length <= MAX_PROMPT) return text.length - (this.prompt = line).length;
    const buried = line === '' ? text.lastIndexOf(this.prompt) : -1;
    return buried >= 0 && text.length - buried <= MAX_INTERRUPTION ? buried : undefined;
  }
}

/** What a login is waiting for, if one is. */
export function loginQuestion({ text, marks }: MarkedText): 'user' | 'password' | undefined {
  return askedIn(text) ?? askedIn(text.slice(0, marks.at(-1) ?? 0));
}

function askedIn(text: string): 'user' | 'password' | undefined {
  return (['user', 'password'] as const).find((question) => LOGIN_PROMPTS[question].test(lastLine(text)));
}

function lastLine(text: string): string {
  return text.slice(text.lastIndexOf('\n') + 1);
}
