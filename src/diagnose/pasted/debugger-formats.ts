import { faultNamedIn } from './fault-words.js';
import { registerAt } from './memory-rows.js';
import { mentionsIn, type Mention } from './register-text.js';
import type { CrashReport, Format } from './report.js';

/** gdb comes last, since it passes on what OpenOCD and J-Link print. */
export const DEBUGGER_FORMATS: readonly Format[] = [
  { name: 'jlink', sign: /J-Link>|CycleCnt = |\bCFBP = |SP\(R13\)=|^[\dA-F]{8} = [\dA-F]{2}/ },
  {
    name: 'pyocd',
    sign: /^pyocd> |^>>> (show|read|reg|halt|st)|general registers:|Core \d.*:\s+(Halted|Lockup)/,
  },
  { name: 'keil', sign: /R1[345] \((SP|LR|PC)\)\s+0x|_FAULT_STAT\b|[uµ]Vision/ },
  {
    name: 'openocd',
    sign: /halted due to |^> (md[whb]|reg|halt)\b|\(\/32\)|clearing lockup|^0x[\da-f]{8}: [\da-f]{8} /,
  },
  {
    name: 'gdb',
    sign: /^\(gdb\)|<signal handler called>|^\w+ +0x[\da-f]+[ \t]+(0x|-?\d)|^\$\d+ = |^0x[\da-f]+( <.*>)?:\t/,
  },
];

/** The core ran in between, so what follows belongs to another stop. */
export const RAN_ON = /^Continuing\.|^(> |J-Link>|pyocd> |>>> |\(gdb\) (mon(itor)? )?)(reset|resume|go?|r)\b/;
export const NEW_STOP = /halted due to |clearing lockup|CycleCnt = /;
const LOCKUP =
  /clearing lockup after double fault|Core \d.*:\s+Lockup|\b(core|cpu|processor) (is |has )?(locked up|in lock-?up)/i;
const GDB_FRAME = /^#\d+\s+(?:0x([\da-f]+) in )?(\S.*?)(?: \(|$)/;
const GDB_PC_NAME = /^pc\s+0x\w+\s+0x\w+ <([^+>]+)|^(?:0x[\da-f]+ in )?([\w:]+) \(.*\)(?: at \S+:\d+)?$/;

/** Follows a debugger's session, where an answer takes its meaning from the command before it. */
export class DebuggerSession {
  private asked: string | undefined;
  /** The register whose value is the address of the next row of memory. */
  private examined: string | undefined;
  private backtraceFault: number | undefined;
  private isBelowHandler = false;

  /** Gives the registers that a line answers with, or nothing if it is to be read like any other line. */
  read(line: string, report: CrashReport): Mention[] | undefined {
    if (LOCKUP.test(line)) report.isLockedUp = true;
    const mode = /current mode: Handler (\w+)/.exec(line)?.[1];
    if (mode) report.fault ??= faultNamedIn(mode);
    const name = GDB_PC_NAME.exec(line);
    if (name) report.function ??= name[1] ?? name[2];
    if (this.readBacktrace(line, report)) return [];

    const command = /^\(gdb\) (.*)/.exec(line)?.[1];
    if (command !== undefined) {
      this.asked = /^p(rint)?\b/.test(command) ? askedFor(command) : undefined;
      this.examined = /^x\b.* \$([mp]?sp)\s*$/.exec(command)?.[1];
      return [];
    }
    const refused = /(?:Cannot access memory at address|Failed to read memory at) (0x[\da-f]+)/i.exec(
      line,
    )?.[1];
    const register = refused && registerAt(Number(refused));
    if (register) return [{ name: register, label: register.toUpperCase(), value: 'cannot be read' }];
    const answer = /^\$\d+ = (?:\(.*\) )?([^\s{]+)/.exec(line)?.[1];
    return answer && this.asked ? [{ name: this.asked, label: this.asked, value: answer }] : undefined;
  }

  /** The stack pointer that a row of memory gives away, as after `x/8wx $psp`. */
  takeExamined(): string | undefined {
    const { examined } = this;
    this.examined = undefined;
    return examined;
  }

  private readBacktrace(line: string, report: CrashReport): boolean {
    const [, address, name] = GDB_FRAME.exec(line) ?? [];
    if (!name) return false;
    if (line.startsWith('#0')) {
      report.function ??= name;
      this.backtraceFault = undefined;
    }
    if (this.isBelowHandler && this.backtraceFault) {
      if (address) report.stacked.pc ??= Number.parseInt(address, 16);
      report.remarks.push(
        `In gdb's backtrace, the fault interrupted ${line.replace(GDB_FRAME, '$2 (').replace(/ \(.*\)/, '')}.`,
      );
      this.backtraceFault = undefined;
    } else {
      this.backtraceFault ??= faultNamedIn(name);
      report.fault ??= this.backtraceFault;
    }
    this.isBelowHandler = name.startsWith('<signal handler');
    return true;
  }
}

/** The register in a command such as `p/x $lr`, `p SCB->CFSR` or `p/x *(uint32_t *)0xE000ED28`. */
function askedFor(command: string): string | undefined {
  const address = /0x(e000e[\da-f]{3})\)*\s*$/i.exec(command)?.[1];
  if (address && !/int(8|16)_t|char|short/.test(command)) return registerAt(Number.parseInt(address, 16));
  if (address) return { e000ed28: 'mmfsr', e000ed29: 'bfsr', e000ed2a: 'ufsr' }[address.toLowerCase()];
  const word = /(?:\$|->|\.|\s)(\w+)\s*$/.exec(command.replace(/^\S+.*\*.*\$/, ''))?.[1];
  return word && mentionsIn(`${word} = 0x0`).at(0)?.name;
}
