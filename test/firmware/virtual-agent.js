import { agentImage } from '../../dist/agent/image.js';
import { BoardSession } from '../../dist/run/session.js';
import { identifyFirmware } from '../../dist/run/firmware.js';

/** Flashes the agent onto a virtual board through OpenOCD, and gives `work` its client and the session. */
export async function withVirtualAgent(board, work, { image = agentImage(board), defects = [] } = {}) {
  const spec = { name: board.name, board, virtual: { defects }, probe: { kind: 'stlink' }, tags: [] };
  const session = await BoardSession.open(spec, identifyFirmware(image));
  try {
    await session.connect();
    return await work(await session.agent(), session);
  } finally {
    await session.close();
  }
}
