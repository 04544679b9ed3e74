import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { agentImage } from '../../dist/agent/image.js';
import { loadBoard } from '../../dist/board/board.js';
import { parseCase } from '../support/parse-case.js';
import { withVirtualAgent } from './virtual-agent.js';

describe("the agent for a user's own board", () => {
  let folder;
  before(() => (folder = mkdtempSync(join(tmpdir(), 'vectorcatch-board-'))));
  after(() => rmSync(folder, { recursive: true }));

  function ownBoard(chip, crystal, uart, more = '') {
    const file = join(folder, 'own.yaml');
    const lines = uart.split(', ').map((entry) => `  ${entry}\n`);
    writeFileSync(file, `chip: ${chip}\nclock: { crystal: ${crystal} }\nuart:\n${lines.join('')}${more}`);
    return loadBoard(file);
  }

  const WORKING = [
    ['stm32f103', 12e6, 'name: usart3, tx: PC10, rx: PC11, baud: 57600', 72e6],
    ['stm32f401', 25e6, 'name: usart6, tx: PA11, rx: PA12, baud: 921600', 84e6],
    ['stm32f405', 0, 'name: usart2, tx: PA2, rx: PA3', 16e6],
    ['stm32f429', 0, 'name: usart3, tx: PD8, rx: PD9', 16e6],
    ['stm32f446', 0, 'name: uart5, tx: PC12, rx: PD2', 16e6],
    ['lpc4337', 16e6, 'name: uart1, tx: PC_13, rx: P1_14, baud: 460800', 96e6],
  ];
  for (const [chip, crystal, uart, coreClockHz] of WORKING) {
    it(`runs on a ${chip} with a crystal of ${crystal / 1e6} MHz and ${uart}`, () =>
      withVirtualAgent(ownBoard(chip, crystal, uart), async (agent) => {
        assert.deepEqual([agent.info.coreClockHz, agent.info.crystalStarted], [coreClockHz, crystal > 0]);
        assert.deepEqual((await agent.submit(parseCase('thread: [mark 7]')))[0], { event: 'mark', value: 7 });
      }));
  }

  for (const [name, internalHz] of [
    ['nucleo-f103rb', 8e6],
    ['lpc4330-xplorer', 12e6],
  ]) {
    it(`falls back to the internal oscillator when the crystal of a ${name} is dead`, () => {
      const board = loadBoard(name);
      const check = async ({ info }) =>
        assert.deepEqual([info.coreClockHz, info.crystalStarted], [internalHz, false]);
      return withVirtualAgent({ ...board, clock: { crystal: 0, bypass: false } }, check, {
        image: agentImage(board),
      });
    });
  }

  for (const name of ['stm32f103-minimum', 'stm32f4discovery']) {
    it(`leaves a sleeping ${name} open to the probe`, () => {
      const [DBGMCU_CR, DBG_SLEEP] = [0xe0042004, 1];
      const board = loadBoard(name);
      const [enables, DMA1EN] =
        board.chip.family.name === 'stm32f1' ? [0x40021014, 1] : [0x40023830, 1 << 21];
      return withVirtualAgent(board, async (_, session) => {
        await session.probe.writeWord(DBGMCU_CR, 0);
        session.endConversation();
        await session.agent();
        assert.equal(await session.probe.readWord(DBGMCU_CR), DBG_SLEEP);
        assert.equal((await session.probe.readWord(enables)) & DMA1EN, DMA1EN);
      });
    });
  }

  const REFUSED = [
    [
      'stm32f401',
      8e6,
      'name: usart3, tx: PB10, rx: PB11',
      /own\.yaml:4: name: .*no usart3.*usart1, usart2, usart6/,
    ],
    ['stm32f407', 8e6, 'name: constructor, tx: PA2, rx: PA3', /:4: name: .*no constructor/],
    ['stm32f407', 8e6, 'name: usart2, tx: PA3, rx: PA2', /:5: tx: .*cannot use PA3.*PA2, PD5/],
    ['lpc4357', 12e6, 'name: usart0, tx: P9_5, rx: PA3', /:6: rx: .*P2_1, P6_5, P9_6, PF_11/],
    ['stm32f103', 8e6, 'name: usart1, tx: PA9, rx: PB7', /:6: rx: .*PA9 goes with PA10/],
    ['stm32f103', 8, 'name: usart1, tx: PA9, rx: PA10', /:2: crystal: .*4 to 16 MHz, given in Hz/],
    ['stm32f103', 0, 'name: usart1, tx: PA9, rx: PA10, baud: 921600', /:7: baud: .*the nearest is 500000/],
    [
      'stm32f407',
      8e6,
      'name: usart2, tx: PA2, rx: PA3',
      /:7: irqs: line 38 belongs to usart2/,
      'irqs: [6, 7, 8, 38]',
    ],
  ];
  for (const [chip, crystal, uart, message, more] of REFUSED) {
    it(`is refused with ${message}`, () => {
      assert.throws(() => agentImage(ownBoard(chip, crystal, uart, more)), { name: 'InputError', message });
    });
  }
});
