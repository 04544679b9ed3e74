// Turns generated JavaScript into a WebAssembly function. V8 would throw its optimised code for the JavaScript away at
// every path that had not run before, and a kernel under stress takes new paths all the time.
import { type AnyNode, type ForStatement, parse, type SwitchStatement } from 'acorn';
import { encodeModule, OP, TYPE, unsigned } from './binary.js';
import { type Arrays, Expressions, type Helper, LOCAL_TYPES } from './expressions.js';

const LOOP = 'continue';

/** `return jump(index)` goes on in the table's function of that index, and `enterCase(label)` at a later case. */
export function translate(source: string, arrays: Arrays): { bytes: Uint8Array; helpers: Helper[] } {
  const expressions = new Expressions(source, arrays);
  const statements = new Statements(expressions);
  for (const statement of parse(source, { ecmaVersion: 2020, allowReturnOutsideFunction: true }).body)
    statements.add(statement);
  const { code, helpers } = expressions;
  return { bytes: encodeModule(helpers, LOCAL_TYPES, code), helpers };
}

function labelOf(node: AnyNode | null | undefined): number {
  return node?.type === 'Literal' ? Number(node.value) : NaN;
}

class Statements {
  /** The labels of the open blocks, the innermost last. */
  private readonly open: string[] = [];
  private readonly code: number[];

  constructor(private readonly expressions: Expressions) {
    this.code = expressions.code;
  }

  add(node: AnyNode): void {
    const { expressions, code } = this;
    switch (node.type) {
      case 'EmptyStatement':
        return;
      case 'ExpressionStatement':
        return this.addExpression(node.expression);
      case 'BlockStatement':
        return node.body.forEach((statement) => this.add(statement));
      case 'IfStatement':
        expressions.test(node.test);
        this.begin(OP.if);
        this.add(node.consequent);
        if (node.alternate) {
          code.push(OP.else);
          this.add(node.alternate);
        }
        return this.end();
      case 'LabeledStatement':
        this.begin(OP.block, node.label.name);
        this.add(node.body);
        return this.end();
      case 'BreakStatement':
      case 'ContinueStatement':
        return this.leave(node.label?.name ?? LOOP);
      case 'ReturnStatement':
        return this.addReturn(node.argument);
      case 'ForStatement':
        return this.addLoop(node);
      case 'SwitchStatement':
        return this.addSwitch(node);
      default:
        throw new Error(`Generated code may not have a ${node.type}.`);
    }
  }

  private addExpression(node: AnyNode): void {
    const isJump =
      node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.callee.name === 'enterCase';
    if (isJump) this.leave(`case ${labelOf(node.arguments[0])}`);
    else this.expressions.perform(node);
  }

  private leave(label: string): void {
    this.code.push(OP.br, ...unsigned(this.open.length - 1 - this.open.lastIndexOf(label)));
  }

  private addReturn(value: AnyNode | null | undefined): void {
    const index = value?.type === 'CallExpression' ? value.arguments[0] : undefined;
    if (value) this.expressions.low(index ?? value);
    else this.code.push(OP.const32, 0);
    this.code.push(...(index ? [OP.returnCallIndirect, 0, 0] : [OP.return]));
  }

  private addLoop({ init, test, body }: ForStatement): void {
    if (init) this.expressions.perform(init);
    this.begin(OP.loop, LOOP);
    this.expressions.test(test as AnyNode);
    this.begin(OP.if);
    this.add(body);
    this.code.push(OP.br, 1);
    this.end();
    this.end();
  }

  /** Its cases are small numbers, and the default comes last. Each case's code follows the end of a block of its own. */
  private addSwitch({ discriminant, cases }: SwitchStatement): void {
    const labels = cases.slice(0, -1).map(({ test }) => labelOf(test));
    const targets = new Array<number>(Math.max(...labels) + 1).fill(labels.length);
    labels.forEach((label, depth) => (targets[label] = depth));
    for (const { test } of cases.toReversed()) this.begin(OP.block, `case ${labelOf(test)}`);
    this.expressions.low(discriminant);
    this.code.push(OP.brTable, ...[targets.length, ...targets, labels.length].flatMap(unsigned));
    for (const { consequent } of cases) {
      this.end();
      for (const statement of consequent) this.add(statement);
    }
  }

  private begin(opcode: number, label = ''): void {
    this.open.push(label);
    this.code.push(opcode, TYPE.none);
  }

  private end(): void {
    this.open.pop();
    this.code.push(OP.end);
  }
}
