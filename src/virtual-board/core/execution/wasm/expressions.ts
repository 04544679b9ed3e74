// The integer expressions of generated code, as WebAssembly. Anything else, such as a call to a unit or a division,
// stays JavaScript and is imported as a helper.
import type { AnyNode, AssignmentExpression, BinaryExpression, MemberExpression } from 'acorn';
import {
  ARITHMETIC,
  BITWISE,
  COMPARISONS,
  LOADS,
  OP,
  type Signature,
  signed,
  STORES,
  TYPE,
  unsigned,
} from './binary.js';

/** These can outgrow 32 bits, as in saturating arithmetic. */
const WIDE = ['a', 'b', 'c', 'v'];
const LOCALS = [...WIDE, 'p', 'pc', 'n', 'stoppedShort'];
export const LOCAL_TYPES = LOCALS.map((local) => (WIDE.includes(local) ? TYPE.i64 : TYPE.i32));

const INTRINSICS: Partial<Record<string, number>> = { imul: OP.mul32, clz32: OP.clz32 };

export type Arrays = Partial<Record<string, Uint8Array | Uint16Array | Int32Array>>;

export interface Helper extends Signature {
  /** An arrow function. */
  source: string;
}

function constantOf(node: AnyNode): number | undefined {
  if (node.type === 'Literal') return Number(node.value);
  const isNegative =
    node.type === 'UnaryExpression' && node.operator === '-' && node.argument.type === 'Literal';
  return isNegative ? -Number(constantOf(node.argument)) : undefined;
}

const nameOf = (node: AnyNode): string => (node.type === 'Identifier' ? node.name : '');

export class Expressions {
  readonly code: number[] = [];
  readonly helpers: Helper[] = [];

  constructor(
    private readonly source: string,
    private readonly arrays: Arrays,
  ) {}

  /** Leaves the value's low 32 bits, as `| 0` would. */
  low(node: AnyNode): void {
    const { code } = this;
    const constant = constantOf(node);
    if (constant !== undefined) return void code.push(OP.const32, ...signed(constant | 0));
    switch (node.type) {
      case 'Identifier':
        code.push(OP.get, this.localOf(node.name));
        return void (WIDE.includes(node.name) && code.push(OP.wrap));
      case 'MemberExpression':
        if (!this.isElement(node)) break;
        return void code.push(...this.address(node, LOADS));
      case 'BinaryExpression':
        if (node.operator === '/') break;
        return this.binary(node);
      case 'UnaryExpression':
        if (node.operator === '!') return void (this.test(node.argument), code.push(OP.isZero32));
        if (node.operator !== '~') break;
        this.low(node.argument);
        return void code.push(OP.const32, ...signed(-1), OP.xor32);
      case 'LogicalExpression': {
        const [right, constantly] = [
          () => this.low(node.right),
          () => code.push(OP.const32, Number(node.operator === '||')),
        ];
        return node.operator === '&&'
          ? this.choose(node.left, TYPE.i32, right, constantly)
          : this.choose(node.left, TYPE.i32, constantly, right);
      }
      case 'ConditionalExpression':
        return this.choose(
          node.test,
          TYPE.i32,
          () => this.low(node.consequent),
          () => this.low(node.alternate),
        );
      case 'AssignmentExpression':
        this.perform(node);
        return this.low(node.left);
      case 'CallExpression': {
        const opcode = INTRINSICS[nameOf(node.callee)];
        if (opcode === undefined) break;
        for (const argument of node.arguments) this.low(argument);
        return void code.push(opcode);
      }
    }
    this.callHelper(node, TYPE.i32);
  }

  /** Leaves an i32 that is zero if the value is. */
  test(node: AnyNode): void {
    if (this.fitsInt32(node)) return this.low(node);
    this.exact(node);
    this.code.push(OP.isZero64, OP.isZero32);
  }

  /** Leaves nothing. */
  perform(node: AnyNode): void {
    const isOwn =
      node.type === 'AssignmentExpression' && (node.left.type === 'Identifier' || this.isElement(node.left));
    if (isOwn) this.assign(node);
    else this.callHelper(node, TYPE.none);
  }

  /** Leaves the whole value as an i64. */
  private exact(node: AnyNode): void {
    const { code } = this;
    const constant = constantOf(node);
    const operator = node.type === 'BinaryExpression' ? node.operator : '';
    const arithmetic = ARITHMETIC[operator];
    if (constant !== undefined) {
      code.push(OP.const64, ...signed(constant));
    } else if (operator === '>>>' || this.fitsInt32(node)) {
      this.low(node);
      code.push(operator === '>>>' ? OP.extendUnsigned : OP.extendSigned);
    } else if (node.type === 'Identifier') {
      code.push(OP.get, this.localOf(node.name));
    } else if (node.type === 'BinaryExpression' && arithmetic) {
      this.exact(node.left);
      this.exact(node.right);
      code.push(arithmetic[1]);
    } else if (node.type === 'ConditionalExpression') {
      this.choose(
        node.test,
        TYPE.i64,
        () => this.exact(node.consequent),
        () => this.exact(node.alternate),
      );
    } else if (node.type === 'AssignmentExpression') {
      this.perform(node);
      this.exact(node.left);
    } else {
      this.callHelper(node, TYPE.f64);
      code.push(OP.saturating, OP.truncate64);
    }
  }

  private fitsInt32(node: AnyNode): boolean {
    const constant = constantOf(node);
    if (constant !== undefined) return constant === (constant | 0);
    switch (node.type) {
      case 'Identifier':
        return !WIDE.includes(node.name);
      case 'BinaryExpression':
        return node.operator in COMPARISONS || (node.operator in BITWISE && node.operator !== '>>>');
      case 'UnaryExpression':
        return node.operator !== '-';
      case 'AssignmentExpression':
        return this.fitsInt32(node.left);
      case 'CallExpression':
        return nameOf(node.callee) in INTRINSICS;
      default:
        return node.type === 'LogicalExpression' || this.isElement(node);
    }
  }

  private binary({ operator, left, right }: BinaryExpression): void {
    const opcodes = COMPARISONS[operator] ?? ARITHMETIC[operator] ?? BITWISE[operator];
    if (!opcodes) throw new Error(`Generated code may not use the operator ${operator}.`);
    const isWide = operator in COMPARISONS && !(this.fitsInt32(left) && this.fitsInt32(right));
    for (const operand of [left, right]) {
      if (isWide) this.exact(operand);
      else this.low(operand);
    }
    this.code.push(opcodes[Number(isWide)]);
  }

  private assign(node: AssignmentExpression): void {
    const { left, operator } = node;
    const value =
      operator === '='
        ? node.right
        : ({ ...node, type: 'BinaryExpression', operator: operator.slice(0, -1) } as BinaryExpression);
    if (left.type === 'MemberExpression') {
      const store = this.address(left, STORES);
      this.low(value);
      return void this.code.push(...store);
    }
    if (WIDE.includes(nameOf(left))) this.exact(value);
    else this.low(value);
    this.code.push(OP.set, this.localOf(nameOf(left)));
  }

  private choose(condition: AnyNode, type: number, then: () => unknown, otherwise: () => unknown): void {
    this.test(condition);
    this.code.push(OP.if, type);
    then();
    this.code.push(OP.else);
    otherwise();
    this.code.push(OP.end);
  }

  private isElement(node: AnyNode): boolean {
    return node.type === 'MemberExpression' && node.computed && nameOf(node.object) in this.arrays;
  }

  /** Leaves the element's offset in its array, and gives the access that is to follow. */
  private address({ object, property }: MemberExpression, opcodes: Record<number, number>): number[] {
    const { byteOffset, BYTES_PER_ELEMENT: size } = this.arrays[nameOf(object)] as Int32Array;
    const index = constantOf(property);
    if (index === undefined) {
      this.low(property);
      this.code.push(OP.const32, Math.log2(size), OP.shl32);
    } else {
      this.code.push(OP.const32, 0);
    }
    return [opcodes[size], 0, ...unsigned(byteOffset + size * (index ?? 0))];
  }

  private localOf(name: string): number {
    const index = LOCALS.indexOf(name);
    if (index < 0) throw new Error(`Generated code has no variable "${name}".`);
    return index;
  }

  private callHelper(node: AnyNode, result: number): void {
    if (node.type === 'UpdateExpression') throw new Error('Generated code may not use ++ or --.');
    const text = this.source.slice(node.start, node.end);
    const words = text.split(/\W+/);
    const used = LOCALS.filter((local) => words.includes(local));
    for (const name of used) {
      this.exact({ ...node, type: 'Identifier', name });
      this.code.push(OP.toDouble);
    }
    const source = `(${used.join()}) => ${text}`;
    let index = this.helpers.findIndex((helper) => helper.source === source && helper.result === result);
    if (index < 0) index = this.helpers.push({ source, result, parameters: used.length }) - 1;
    this.code.push(OP.call, ...unsigned(index));
  }
}
