import type { ProbeKind } from '../../board/board.js';
import { DCRDR, DCRSR, DEMCR, DHCSR } from '../../demcr/index.js';
import { InputError } from '../../support/errors.js';
import { hex } from '../../support/text.js';
import { TIGARD_FILE } from '../discovery/models.js';
import type { Adapter } from '../options.js';
import { NO_ACCESS_PORT, UNLISTED_STLINK } from './faults.js';
import { firstThatWorks, tclWord } from './tcl.js';

export interface TargetConfig {
  /** OpenOCD's stock file for the chip. */
  file: string;
  /** The address of SPIFI flash, for which the stock files declare no bank. */
  spifi?: number;
  /** For an hla adapter, which checks the IDCODE itself and does not tell it. */
  idcode?: number;
  underReset?: boolean;
}

interface Driver {
  /** Of these, the first that this OpenOCD has. */
  files: string[];
  transport: string;
  /** What OpenOCD 0.11 has for `adapter serial`. */
  serialCommand: string;
  backendCommands?: string[];
  /** OpenOCD drives the wires itself, and does not ask whether its last write went through. */
  postsWrites?: boolean;
}

const DRIVERS: Record<ProbeKind, Driver> = {
  stlink: {
    files: ['interface/stlink-dap.cfg', 'interface/stlink.cfg'],
    transport: 'dapdirect_swd',
    serialCommand: 'st-link serial',
    backendCommands: ['st-link backend'],
  },
  'stlink-hla': {
    files: ['interface/stlink-hla.cfg', 'interface/stlink.cfg'],
    transport: 'hla_swd',
    serialCommand: 'hla_serial',
    backendCommands: ['hla stlink_backend', 'hla_stlink_backend'],
  },
  'cmsis-dap': { files: ['interface/cmsis-dap.cfg'], transport: 'swd', serialCommand: 'cmsis_dap_serial' },
  jlink: {
    files: ['interface/jlink.cfg'],
    transport: 'swd',
    serialCommand: 'jlink serial',
    postsWrites: true,
  },
  ftdi: { files: [], transport: 'swd', serialCommand: 'ftdi_serial', postsWrites: true },
};

/** Memory access that is the same in every release. */
export const PROCEDURES = `
proc vc_read {target address width count} {
  if {[llength [info commands read_memory]]} {return [$target read_memory $address $width $count]}
  $target mem2array cells $width $address $count
  set values {}
  for {set i 0} {$i < $count} {incr i} {lappend values $cells($i)}
  return $values
}
proc vc_write {target address width values} {
  if {[llength [info commands write_memory]]} {return [$target write_memory $address $width $values]}
  set count 0
  foreach value $values {set cells($count) $value; incr count}
  $target array2mem cells $width $address $count
  list
}
proc vc_registers {target selectors} {
  lmap selector $selectors {vc_write $target ${DCRSR} 32 $selector; vc_read $target ${DCRDR} 32 1}
}
proc vc_confirm {} {}
set vc_core [target current]`;

// A read of the debug port's RDBUFF waits for the last write, and fails if that did.
const CONFIRM_WRITES = 'proc vc_confirm {} {[$::vc_core cget -dap] dpreg 0xc; list}';

/** The script that starts OpenOCD, up to and with `init`. */
export function startupScript(adapter: Adapter, target: TargetConfig): string {
  const ports = { gdb: 'disabled', telnet: 'disabled', tcl: '0' };
  return [
    'bindto 127.0.0.1',
    ...Object.entries(ports).map(([name, port]) =>
      firstThatWorks(`${name} port ${port}`, `${name}_port ${port}`),
    ),
    ...adapterCommands(adapter),
    ...targetCommands(target),
    ...(DRIVERS[adapter.kind].postsWrites ? [CONFIRM_WRITES] : []),
    ...(adapter.speedKhz ? [`adapter speed ${adapter.speedKhz}`] : []),
    `set vc_under_reset ${Number(target.underReset ?? false)}`,
    QUIET_EXAMINATION,
    RESTORE_ON_SIGNAL,
    'init',
  ].join('\n');
}

function adapterCommands(adapter: Adapter): string[] {
  const { kind, serial, usbLocation, interfaceFile, stlinkTcpPort } = adapter;
  const { files, transport, serialCommand, backendCommands } = DRIVERS[kind];
  const candidates = interfaceFile ? [interfaceFile] : files;
  if (candidates.length === 0) {
    throw new InputError(
      "An FTDI adapter needs the name of OpenOCD's file for it, such as interface/ftdi/tigard.cfg: " +
        'its pins differ from maker to maker.',
    );
  }
  const commands = [
    firstThatWorks(...candidates.map((file) => `set vc_file [find ${tclWord(file)}]`)),
    'source $vc_file',
    ...amendments(adapter),
  ];
  if (stlinkTcpPort !== undefined) {
    if (!backendCommands) throw new InputError(`A virtual board has an ST-Link, not a ${kind} probe.`);
    const backends = backendCommands.map((command) => `${command} tcp ${stlinkTcpPort}`);
    commands.push(firstThatWorks(...backends, 'error "no ST-Link TCP backend"'));
  }
  if (serial) {
    commands.push(
      firstThatWorks(...['adapter serial', serialCommand].map((set) => `${set} ${tclWord(serial)}`)),
    );
  }
  if (usbLocation) commands.push(`adapter usb location ${tclWord(usbLocation)}`);
  return [...commands, firstThatWorks(`transport select ${transport}`, 'transport select swd')];
}

/** What OpenOCD's stock file for an adapter leaves out. */
function amendments({ kind, interfaceFile, usb }: Adapter): string[] {
  const either = (prefix: string, rest: string): string =>
    firstThatWorks(`${prefix} ${rest}`, `${prefix}_${rest}`);
  if (interfaceFile === TIGARD_FILE) {
    // A switch on the board chooses SWD, so the signal needs no pin. The file names one revision of the board.
    const name = usb && tclWord(usb.product);
    const rename = name
      ? [firstThatWorks(`adapter usb product_name ${name}`, either('ftdi', `device_desc ${name}`))]
      : [];
    return [either('ftdi', 'layout_signal SWD_EN -data 0'), ...rename];
  }
  if (!usb || interfaceFile || !kind.startsWith('stlink')) return [];
  const [vendor, product] = [usb.vendorId, usb.productId].map((id) => hex(id, 4));
  const ids = `vid_pid ${vendor} ${product}`;
  const setIds = firstThatWorks(`adapter usb ${ids}`, `st-link ${ids}`, either('hla', ids));
  const isListed = `[string match -nocase *${product}* [read [open [find interface/stlink.cfg]]]]`;
  return [`catch {if {!${isListed}} {echo "${UNLISTED_STLINK} ${product}"; ${setIds}}}`];
}

function targetCommands({ file, spifi, idcode = 0, underReset }: TargetConfig): string[] {
  const commands = [
    `set CPUTAPID ${idcode}; set M4_SWD_TAPID ${idcode}`,
    `source [find ${tclWord(file)}]`,
    PROCEDURES,
    // The stock handler would undo the user's adapter speed.
    '$vc_core configure -event reset-start {}',
    // OpenOCD would sleep this long at its start, with no reset to wait for.
    'adapter srst delay 0',
  ];
  if (spifi !== undefined) commands.push(`flash bank spifi lpcspifi ${spifi} 0 0 0 $vc_core`);
  if (underReset) commands.push('reset_config srst_only srst_nogate connect_assert_srst');
  return commands;
}

// Examining the core overwrites DHCSR and DEMCR, so they are read just before, through a bare memory port, which hla
// lacks. Polling would clear DFSR, end a lockup and write DEMCR after a reset. The stock examine-end handler sets
// DBGMCU, and is held back until that has been read too. On a sleeping chip OpenOCD would go on to try 256 access ports,
// twice, with a reconnection for each.
const QUIET_EXAMINATION = `
set vc_found {}
set vc_examine_end [$vc_core cget -event examine-end]
$vc_core configure -event examine-end {}
if {![using_hla]} {
  target create vc_memory mem_ap -dap [lindex [dap names] 0] -ap-num 0 -defer-examine
  targets $vc_core
}
$vc_core configure -event examine-start {
  poll off
  if {![using_hla] && $::vc_found eq ""} {catch {
    vc_memory arp_examine
    set ::vc_found [concat [vc_read vc_memory ${DHCSR.address} 32 1] [vc_read vc_memory ${DEMCR.address} 32 1]]
  }}
  if {![using_hla] && $::vc_found eq "" && !$::vc_under_reset && [catch {[lindex [dap names] 0] apreg 0 0xfc}]} {
    echo "${NO_ACCESS_PORT}"
    sleep 1000
  }
}`;

// OpenOCD runs "shutdown" on SIGTERM, which it gets if we are killed.
const RESTORE_ON_SIGNAL = `
set vc_restore {}
rename shutdown vc_shutdown
proc shutdown {args} {catch $::vc_restore; vc_shutdown {*}$args}`;
