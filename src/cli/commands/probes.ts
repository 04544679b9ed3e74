import { EXIT } from '../../support/exit-status.js';
import { defineCommand } from '../command.js';
import { jsonOption, printJson, printLines } from '../output.js';

export const probes = defineCommand({
  usage: 'probes',
  summary: 'List the attached debug probes and their serial ports',
  options: (yargs) => yargs.options(jsonOption),
  examples: [['probes', 'Show what is plugged in, with the values to give to --serial and --port']],
  async run({ json }) {
    const { describeProbe, discover } = await import('../../probe/index.js');
    const { portIdentity } = await import('../../bench/usb-attachment.js');
    const { probes, otherPorts, notes } = await discover();
    const ports = otherPorts.map((port) => ({ path: port.path, identity: portIdentity(port, otherPorts) }));
    printLines(notes, process.stderr);
    if (json) {
      const listed = probes.map(({ kind, serial = null, port = null, model, location = null }) => {
        return { kind, serial, port, model, location };
      });
      printJson({ probes: listed, otherPorts: ports, notes });
    } else {
      printLines([
        ...probes.map(
          (probe) => `${probe.kind.padEnd(10)} ${describeProbe(probe)}, ${probe.port ?? 'no serial port'}`,
        ),
        ...(probes.length === 0 ? ['No debug probe is attached.'] : []),
        ...ports.map(({ path, identity }) => `${'port'.padEnd(10)} ${path}, or ${identity}`),
      ]);
    }
    return EXIT.agreed;
  },
});
