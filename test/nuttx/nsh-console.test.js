import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { KernelPanic, NshConsole } from '../../dist/nuttx/nsh-console.js';
import { MAX_CONSOLE_TEXT, NshOutput } from '../../dist/nuttx/nsh-output.js';
import { TerminalText } from '../../dist/serial/terminal-text.js';
import { eventually } from '../support/eventually.js';

const DUMP =
  'report: Current Version: NuttX 12.7.0 x\r\nreport: Assertion failed oops: at file: a.c:3 task: t 0x1\r\n';

/** A shell with a receiver one byte deep. `garble` may change or drop each byte that reaches it. */
class FakeShell {
  listeners = { data: new Set(), close: new Set() };
  executed = [];
  line = '';
  isBusy = false;

  constructor({
    prompt = 'nsh> ',
    garble = (key) => key,
    reply = (line) => (line ? `<${line}>\r\n` : ''),
    limit = 80,
    mark = '\x1b[K',
    echo = (key) => key,
  } = {}) {
    Object.assign(this, { prompt, garble, reply, limit, mark, echo });
  }

  say(text) {
    for (const listener of this.listeners.data) listener(Buffer.from(text));
  }

  async write(bytes) {
    for (const key of bytes.toString()) {
      if (this.isBusy) continue;
      this.isBusy = true;
      setImmediate(() => this.receive(this.garble(key)));
    }
  }

  receive(key) {
    this.isBusy = false;
    if (key === '\b') this.line = this.line.slice(0, -1);
    else if (key !== '\n') this.line += key;
    if (key === '\n' || this.line.length >= this.limit) {
      this.executed.push(this.line);
      const reply = this.reply(this.line);
      if (reply !== undefined) this.say(`\r\n${reply}${this.prompt}${this.mark}`);
      this.line = '';
    } else if (key) this.say(key === '\b' ? '\b\x1b[K' : this.echo(key));
  }

  onData = (listener) => this.listen('data', listener);
  onClose = (listener) => this.listen('close', listener);

  listen(kind, listener) {
    this.listeners[kind].add(listener);
    return () => this.listeners[kind].delete(listener);
  }
}

const CURSOR_QUERY = '\x1b[6n';

/** The CLE editor up to NuttX 12.0. It ignores all until it hears where the cursor is, and redraws the line at each key. */
class OldEditor extends FakeShell {
  isAsking = true;

  receive(key) {
    this.isBusy = false;
    if (this.isAsking) this.isAsking = key !== 'R';
    else if (key === '\r') {
      this.executed.push(this.line);
      this.say(`\r\n${this.reply(this.line)}${this.prompt}${CURSOR_QUERY}`);
      [this.line, this.isAsking] = ['', true];
    } else if (key !== '\n') this.line += key;
    if (!this.isAsking) this.say(`\x1b[1;1H${this.mark}${this.line}`);
  }
}

function connect(options, nshOptions) {
  const shell = new FakeShell(options);
  return { shell, nsh: new NshConsole(shell, { echoMs: 100, ...nshOptions }) };
}

describe('TerminalText', () => {
  it('strips escapes and controls', () => {
    assert.equal(new TerminalText().push('a\x1b[K\x1b[1;31mb\r\n\x00\x1b7c\t\x1b(Bd'), 'ab\nc\td');
  });

  it('gives the same text wherever the input is cut', () => {
    const piece = fc.constantFrom('\x1b', '[', 'K', '1;', '1'.repeat(22), ' ', 'nsh> ', '\r\n', '(');
    const property = fc.property(fc.array(piece, { maxLength: 30 }), fc.nat(), (pieces, at) => {
      const text = pieces.join('');
      const cut = at % (text.length + 1);
      const [whole, halves, single] = [[text], [text.slice(0, cut), text.slice(cut)], [...text]].map(
        (chunks) => {
          const terminal = new TerminalText();
          return chunks.map((chunk) => terminal.push(chunk)).join('');
        },
      );
      assert.deepEqual([halves, single], [whole, whole]);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

describe('NshConsole', () => {
  it('gives the banner, then the output of a command typed at the pace of its echo', async () => {
    const { shell, nsh } = connect();
    shell.say('hello\r\nnsh> \x1b[K');
    assert.equal(await nsh.waitForPrompt(), 'hello\n');
    assert.equal(await nsh.run('echo aaa'), '<echo aaa>\n');
    nsh.dispose();
    assert.equal(shell.listeners.data.size, 0);
  });

  it("asks again for a prompt, and learns one of the user's own", async () => {
    const { shell, nsh } = connect({ prompt: 'drone$ ' });
    shell.say('drone$ ');
    await nsh.waitForPrompt();
    assert.equal(await nsh.run('ps'), '<ps>\n');
  });

  for (const [flaw, replacement] of [
    ['lost', ''],
    ['corrupted', 'X'],
  ]) {
    it(`never runs a command with a ${flaw} character`, async () => {
      let count = 0;
      const { shell, nsh } = connect({ garble: (key) => (++count === 4 ? replacement : key) });
      assert.equal(await nsh.run('rm file'), '<rm file>\n');
      assert.deepEqual(shell.executed, ['rm file']);
    });
  }

  it('learns a prompt that ends in anything, and follows one that changes', async () => {
    const { shell, nsh } = connect({ prompt: 'px4:' });
    shell.say('px4:\x1b[K');
    await nsh.waitForPrompt();
    shell.prompt = 'root@board# ';
    assert.deepEqual([await nsh.run('su'), await nsh.run('id')], ['<su>\n', '<id>\n']);
  });

  for (const mark of ['\x1b[K', '']) {
    const kind = mark ? 'marks its prompts' : 'has no line editor';
    it(`keeps output that looks like a prompt, in a shell that ${kind}`, async () => {
      const { shell, nsh } = connect({ mark, reply: () => undefined });
      shell.say(`nsh> ${mark}`);
      await nsh.waitForPrompt();
      const running = nsh.run('echo');
      await eventually(() => shell.executed.length === 1);
      shell.say('\r\nnsh> ');
      await sleep(mark ? 200 : 0);
      shell.say(`ERROR\r\nnsh> ${mark}`);
      assert.equal(await running, 'nsh> ERROR\n');
    });

    it(`finds a prompt that a log line follows, in a shell that ${kind}`, async () => {
      const { shell, nsh } = connect({
        mark: `${mark}[2.5] eth0: up\r\n`,
        reply: (line) => (line ? 'out\r\n' : ((shell.mark = mark), '')),
      });
      assert.match(await nsh.run('ls'), /^out\n/);
    });
  }

  it('types a command once, with log lines before and after its echoes', async () => {
    const log = '[1.0] imu: slow\r\n';
    const { shell, nsh } = connect({ echo: (key) => (key < 'm' ? log + key : key + log) });
    assert.deepEqual([await nsh.run('mount -a'), shell.executed], ['<mount -a>\n', ['mount -a']]);
  });

  it('says that a command which timed out is still running, and goes on once it has ended', async () => {
    const { shell, nsh } = connect({ reply: (line) => (line === 'sleep 9' ? undefined : `<${line}>\r\n`) });
    await assert.rejects(nsh.run('sleep 9', 20), /did not finish/);
    await assert.rejects(nsh.run('ls', 20), /still running "sleep 9"/);
    shell.say('late\r\nnsh> \x1b[K');
    assert.deepEqual([await nsh.run('ls'), shell.executed], ['<ls>\n', ['sleep 9', 'ls']]);
  });

  it('logs in without logging the password, and says when it cannot', async () => {
    const attempt = async (login) => {
      let log = '';
      const reply = (line) => {
        const isRight = line === 'sesame' && shell.executed.at(-2) === 'admin';
        shell.prompt = shell.prompt === 'login: ' ? 'password: ' : isRight ? 'nsh> ' : 'login: ';
        return '';
      };
      const { shell, nsh } = connect(
        { prompt: 'login: ', reply },
        { login, onText: (text) => (log += text) },
      );
      shell.say('NuttShell (NSH)\r\nlogin: \x1b[K');
      return { greeting: await nsh.waitForPrompt(), log };
    };
    const [{ greeting, log }] = await Promise.all([
      attempt({ user: 'admin', password: 'sesame' }),
      assert.rejects(attempt({ user: 'admin', password: 'x' }), { code: 'nsh-login', message: /refused/ }),
      assert.rejects(attempt(undefined), { code: 'nsh-login', message: /VECTORCATCH_NSH_USER/ }),
    ]);
    assert.match(greeting, /^NuttShell/);
    assert.doesNotMatch(log + greeting, /sesame/);
  });

  it('does not type again a line that the shell cut short', async () => {
    const { shell, nsh } = connect({ limit: 63 });
    await assert.rejects(nsh.run('x'.repeat(70)), { name: 'BenchFault', message: /CONFIG_LINE_MAX/ });
    assert.equal(shell.executed.length, 1);
  });

  it('tells an old CLE editor where the cursor is, and ends its lines with CR', async () => {
    const shell = new OldEditor();
    const nsh = new NshConsole(shell, { echoMs: 100 });
    shell.say(`nsh> ${CURSOR_QUERY}`);
    await nsh.waitForPrompt(500);
    assert.deepEqual([await nsh.run('ps', 500), await nsh.run('ls', 500)], ['<ps>\n', '<ls>\n']);
    assert.deepEqual(shell.executed, ['ps', 'ls']);
  });

  it('does not blame the baud rate for a shell whose prompt can be read', async () => {
    const { nsh } = connect({ echo: () => 'nsh: cannot read\r\nnsh> ' }, { echoMs: 10 });
    await assert.rejects(
      nsh.run('l'),
      ({ message }) => /did not echo/.test(message) && !/baud/.test(message),
    );
  });

  it('refuses a command that is not one plain line', async () => {
    const { shell, nsh } = connect();
    for (const command of ['ls\nreboot', 'ls\r', '\x03', 'é', 'x'.repeat(256)]) {
      await assert.rejects(nsh.run(command), { name: 'InputError' });
    }
    assert.equal(shell.line, '');
  });

  it('tells silence from noise, as bench faults', async () => {
    const { shell, nsh } = connect({ garble: () => '' }, { echoMs: 10 });
    await assert.rejects(nsh.waitForPrompt(20), { name: 'BenchFault', message: /nothing came.*wiring/ });
    shell.say('\xfe\xe0');
    await assert.rejects(nsh.waitForPrompt(20), { name: 'BenchFault', message: /baud rate/ });
    await assert.rejects(nsh.run('ls'), { name: 'BenchFault', message: /did not echo "ls" in 3 tries/ });
    await assert.rejects(nsh.readLine(10), { name: 'BenchFault', message: /no line/ });
  });

  it('notices a panic that starts mid-line and comes byte by byte, even with a prompt after it', async () => {
    const { shell, nsh } = connect();
    for (const character of `nsh> mw 0 ${DUMP}nsh> `) shell.say(character);
    await assert.rejects(
      nsh.waitForPrompt(),
      (error) => error instanceof KernelPanic && error.dump.includes('a.c:3'),
    );
    await nsh.discard();
    assert.equal(await nsh.run('ls'), '<ls>\n');
  });

  it('ends a wait when the port closes or the run is aborted', async () => {
    const { shell, nsh } = connect();
    const closed = assert.rejects(nsh.readLine(60_000), /has closed/);
    for (const listener of shell.listeners.close) listener();
    await closed;
    const controller = new AbortController();
    const aborted = assert.rejects(connect({}, { signal: controller.signal }).nsh.readLine(60_000), {
      name: 'AbortError',
    });
    controller.abort();
    await aborted;
  });

  it('keeps a bounded tail of a flood, and still sees a panic in it', async () => {
    const shell = new FakeShell();
    const output = new NshOutput(shell);
    for (let chunk = 0; chunk < 200; chunk++) shell.say(chunk === 20 ? DUMP : 'flood '.repeat(2000));
    assert.ok(output.text.length <= 2 * MAX_CONSOLE_TEXT);
    await assert.rejects(
      output.until(() => true, 0),
      ({ dump }) => dump.includes('oops') && dump.length < MAX_CONSOLE_TEXT,
    );
  });
});
