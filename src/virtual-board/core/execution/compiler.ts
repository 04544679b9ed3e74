import type { Processor } from '../processor.js';
import { CYCLES_LEFT, ITSTATE, PC } from '../registers.js';
import { type Emitter, literal } from '../thumb/emitter.js';
import { type WasmFunction, type WasmTable, wasm } from './wasm/runtime.js';
import { translate } from './wasm/translate.js';
import { FOLLOW_LINK } from './window-links.js';

/**
 * Executes from the PC until the slice ends or control leaves the code it was made from. Returns 1 if it
 * stopped short of an instruction that must run alone.
 */
export type Routine = () => number | void;

type Factory = (...constants: number[]) => Routine;

const NUMBER = /(?<![\w$])-?(?:0x[\da-f]+|\d+)/g;

/** Turns decoded instructions into functions. */
export class Compiler {
  private readonly scope: Record<string, unknown>;
  private readonly factories = new Map<string, Factory>();

  private readonly helpers = new Map<string, unknown>();

  constructor(
    private readonly cpu: Processor,
    private readonly table: WasmTable,
  ) {
    const { registers, bus, data, exceptions, special, sleep, debug, fpu } = cpu;
    const { bytes, halfwords, words } = bus;
    const { readPages, writePages } = data;
    const { imul, clz32, round, floor, abs } = Math;
    const memory = { bytes, halfwords, words, readPages, writePages };
    const units = { registers, data, exceptions, special, sleep, debug, fpu };
    this.scope = { r: registers.r, ...memory, ...units, imul, clz32, round, floor, abs };
  }

  /** For cold code. Compiling is slow, so instructions that differ only in their numbers share one compilation. */
  compileOne(instruction: Emitter): Routine {
    const constants: number[] = [];
    const code = `${render(instruction, instruction.aloneCode, 'break exit;')} pc = ${literal(instruction.next)};`;
    const shape = code.replace(NUMBER, (number) => `k${constants.push(Number(number)) - 1}`);
    let factory = this.factories.get(shape);
    if (!factory) this.factories.set(shape, (factory = this.compileShape(shape, constants.length)));
    return factory(...constants);
  }

  /** For hot code: one function for neighbouring instructions, which can be entered at any that is outside an IT block. */
  compileWindow(instructions: Emitter[]): WasmFunction {
    const base = instructions[0].address;
    const labelOf = ({ address }: Emitter) => (address - base) >> 1;
    const entries = new Map(
      instructions.filter(({ inItBlock }) => !inItBlock).map((entry) => [entry.address, entry]),
    );
    // A jump forwards needs no dispatch.
    const goToPc = ({ flow, address }: Emitter): string => {
      const target = flow.kind === 'branch' && flow.target > address ? entries.get(flow.target) : undefined;
      return target ? `if (n > 0) enterCase(${labelOf(target)}); break exit;` : 'continue;';
    };
    const cases = instructions.map((instruction, index) => {
      const { next, nextItState, inItBlock, windowCode } = instruction;
      const following = instructions.at(index + 1);
      const onward = `pc = ${literal(next)}; continue;`;
      const fallsThrough = following?.address === next && following.itState === nextItState;
      const label = inItBlock ? '' : `case ${labelOf(instruction)}:`;
      const leave = `pc = ${literal(next)}; break exit;`;
      const end = fallsThrough ? `if (n <= 0) { ${leave} }` : nextItState === 0 ? onward : leave;
      return `${label} ${render(instruction, windowCode, goToPc(instruction))} ${end}\n`;
    });
    const dispatch = `switch (pc - ${literal(base)} >> 1) {\n${cases.join('')} default: break exit; }`;
    return this.instantiate(`n = r[${CYCLES_LEFT}];
      exit: for (pc = r[${PC}]; n > 0; ) ${dispatch}
      r[${PC}] = pc; r[${CYCLES_LEFT}] = n;
      if (stoppedShort) return 1;
      ${FOLLOW_LINK}
      return 0;`);
  }

  private instantiate(source: string): WasmFunction {
    const { memory, arrays } = this.cpu.storage;
    const { bytes, helpers } = translate(source, arrays);
    const functions = Object.fromEntries(
      helpers.map((helper, index) => [index, this.helperFor(helper.source)]),
    );
    return new wasm.Instance(new wasm.Module(bytes), { core: { memory, table: this.table, ...functions } })
      .exports.run;
  }

  private helperFor(source: string): unknown {
    if (!this.helpers.has(source)) this.helpers.set(source, this.evaluate(source));
    return this.helpers.get(source);
  }

  private compileShape(shape: string, constantCount: number): Factory {
    const constants = Array.from({ length: constantCount }, (_, index) => `k${index}`);
    return this.evaluate(`(${constants.join()}) => (function () {
        let a = 0, b = 0, c = 0, v = 0, p = 0, pc = 0, n = r[${CYCLES_LEFT}];
        exit: { ${shape} }
        r[${PC}] = pc; r[${CYCLES_LEFT}] = n;
      })`) as Factory;
  }

  private evaluate(expression: string): unknown {
    const source = `'use strict'; const { ${Object.keys(this.scope).join()} } = scope; return ${expression};`;
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- only numbers from the image reach the source
    return (new Function('scope', source) as (scope: unknown) => unknown)(this.scope);
  }
}

/** The instruction, its cycles and its branch. Control reaches the end only on the way to the next instruction. */
function render(instruction: Emitter, code: string, goToPc: string): string {
  const { cycles, condition, itState, nextItState } = instruction;
  const advanceIt = itState === nextItState ? '' : `r[${ITSTATE}] = ${nextItState};`;
  const executed = `${code} ${advanceIt} n -= ${cycles}; ${renderFlow(instruction, goToPc)}`;
  return condition === undefined
    ? executed
    : `if (${condition}) { ${executed} } else { ${advanceIt} n -= 1; }`;
}

function renderFlow({ flow }: Emitter, goToPc: string): string {
  switch (flow.kind) {
    case 'branch':
      return `pc = ${literal(flow.target)}; ${goToPc}`;
    case 'computed':
      return goToPc;
    case 'exchange':
      return `if ((pc & 1) !== 0 && pc >> 28 !== -1) { pc ^= 1; ${goToPc} }
        r[${CYCLES_LEFT}] = n; exceptions.${flow.handler}(pc); return;`;
    default:
      return '';
  }
}
