const ESCAPE = '\x1b';
/** A longer sequence is line noise, and must not swallow the text after it. */
const MAX_SEQUENCE = 24;
const TEXT_AFTER_ESCAPE = /^(?:\[[0-?]*[ -/]*[@-~]|[ -/]*[0-Z\\-~])/;
const UNFINISHED = /^(?:\[[0-?]*)?[ -/]*$/;

/** Turns terminal output into plain lines, however it is cut into chunks: no escapes, and no controls but \n and \t. */
export class TerminalText {
  private held = '';

  /** `eraseMark` takes the place of the escape that erases to the end of the line. */
  constructor(
    private readonly eraseMark = '',
    private readonly onCursorQuery?: () => void,
  ) {}

  push(chunk: string): string {
    const [first, ...escaped] = (this.held + chunk).split(ESCAPE);
    this.held = '';
    let text = first;
    escaped.forEach((part, index) => {
      const start = part.slice(0, MAX_SEQUENCE);
      const isLast = index === escaped.length - 1;
      if (part.startsWith('[6n')) this.onCursorQuery?.();
      if (isLast && part.length < MAX_SEQUENCE && UNFINISHED.test(part)) this.held = ESCAPE + part;
      else
        text +=
          (part.startsWith('[K') ? this.eraseMark : '') +
          part.slice(TEXT_AFTER_ESCAPE.exec(start)?.[0].length ?? 0);
    });
    return text.replace(/[^\P{Cc}\n\t]/gu, '');
  }
}
