// Through OpenOCD's memory commands one word costs an ST-Link three round trips, and the core's registers 120. Its
// firmware has commands that take one, which OpenOCD's hla driver and the stlink tools send; `st-link cmd` passes them on.
import { CPUID, DHCSR } from '../../demcr/index.js';

const COMMAND = { READ_REGISTER: 0x33, WRITE_WORD: 0x35, READ_WORD: 0x36, READ_ALL_REGISTERS: 0x3a };
const STATUS_OK = 0x80;
/** The reply to READ_ALL_REGISTERS has DCRSR's first so many selectors, in order. */
const LISTED_REGISTERS = 19;

/** With older firmware OpenOCD remembers the access port's address, which the shortcuts would change behind its back. */
export function hasShortcuts(log: string): boolean {
  const [, hardware, firmware] = (/STLINK V(\d)J(\d+)/.exec(log) ?? []).map(Number);
  return (hardware === 2 && firmware >= 32) || (hardware === 3 && firmware >= 2);
}

// Memory is left to OpenOCD, which sets the attributes that a cache needs. So is every access that fails here, and a
// DHCSR of 0: OpenOCD then clears the error or reconnects.
const PROCEDURES = `
foreach name {vc_read vc_write vc_registers} {rename $name \${name}_plainly}
proc vc_stlink {size args} {
  set reply [st-link cmd $size 0xf2 {*}$args]
  if {[lindex $reply 0] == ${STATUS_OK}} {return $reply}
}
proc vc_bytes {word} {lmap shift {0 8 16 24} {expr {($word >> $shift) & 255}}}
proc vc_word {reply index} {
  lassign [lrange $reply [expr {4 + 4 * $index}] end] a b c d
  expr {$a | $b << 8 | $c << 16 | $d << 24}
}
proc vc_is_register {address width count} {
  expr {$width == 32 && $count == 1 && $address % 4 == 0 && ($address >> 29 == 2 || $address >> 20 == 0xe00)}
}
proc vc_read {target address width count} {
  if {[vc_is_register $address $width $count]} {
    set reply [vc_stlink 8 ${COMMAND.READ_WORD} {*}[vc_bytes $address]]
    if {$reply ne "" && ($address != ${DHCSR.address} || [vc_word $reply 0])} {return [vc_word $reply 0]}
  }
  vc_read_plainly $target $address $width $count
}
proc vc_write {target address width values} {
  if {[vc_is_register $address $width [llength $values]]} {
    if {[vc_stlink 2 ${COMMAND.WRITE_WORD} {*}[vc_bytes $address] {*}[vc_bytes $values]] ne ""} return
  }
  vc_write_plainly $target $address $width $values
}
proc vc_registers {target selectors} {
  set all [expr {[llength $selectors] > 1 ? [vc_stlink 88 ${COMMAND.READ_ALL_REGISTERS}] : ""}]
  lmap selector $selectors {
    if {$all ne "" && $selector < ${LISTED_REGISTERS}} {
      vc_word $all $selector
    } else {
      set reply [vc_stlink 8 ${COMMAND.READ_REGISTER} $selector]
      expr {$reply ne "" ? [vc_word $reply 0] : [vc_registers_plainly $target $selector]}
    }
  }
}`;

const CPUID_BYTES = [0, 8, 16, 24].map((shift) => (CPUID.address >>> shift) & 0xff).join(' ');

/** The shortcuts reach access port 0, so they are taken only if the core answers there. Without `st-link cmd` it fails. */
export const TAKE_SHORTCUTS = `
if {[catch {$vc_core cget -ap-num} vc_port] || $vc_port == 0} {
  set vc_reply [st-link cmd 8 0xf2 ${COMMAND.READ_WORD} ${CPUID_BYTES}]
  if {[lindex $vc_reply 0] == ${STATUS_OK} && [lindex $vc_reply 7] != 0} {${PROCEDURES}}
}`;
