import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/cli.js';

// The assembler wrongly withholds VMOV.32 from fpv4-sp-d16.
const PRELUDE = '.syntax unified\n.cpu cortex-m4\n.fpu vfpv4-d16\n.thumb\n';
export const FOR_M7 = '.cpu cortex-m7\n.fpu fpv5-d16\n';
/** One script, as forking this process is the slow part. */
const BUILD = `
  arm-none-eabi-as -mimplicit-it=never -o a.o a.s
  arm-none-eabi-ld -Ttext=0 -e0 -o a.elf a.o
  arm-none-eabi-objcopy -Obinary a.elf a.bin
  arm-none-eabi-nm a.elf`;

function inFolder(work) {
  const folder = scratchFolder();
  const run = (tool, ...args) =>
    execFileSync(tool, args, { cwd: folder, encoding: 'utf8', timeout: 100_000, stdio: 'pipe' });
  return work(folder, run);
}

/** Assembles for address 0 with GNU as, so the encodings are not ours. */
export function assemble(source) {
  return inFolder((folder, run) => {
    writeFileSync(join(folder, 'a.s'), `${PRELUDE}${source}\n`);
    const lines = run('sh', '-ec', BUILD).trim().split('\n');
    const symbols = lines
      .map((line) => line.split(' '))
      .map(([address, , name]) => [name, parseInt(address, 16)]);
    return { image: readFileSync(join(folder, 'a.bin')), symbols: Object.fromEntries(symbols) };
  });
}

/** Writes the bytes from `start` to the register `end` to the file that `runOnQemu` returns. Halts a debugged core. */
export function reportBySemihosting(start, end) {
  return `
    ldr r4, =${start}
    sub r5, ${end}, r4
    adr r1, 1f
    movs r0, #1 @ SYS_OPEN
    bkpt 0xab
    push {r0, r4, r5}
    mov r1, sp
    movs r0, #5 @ SYS_WRITE
    bkpt 0xab
    ldr r1, =0x20026
    movs r0, #0x18 @ SYS_EXIT
    bkpt 0xab
    .ltorg
    .align 2
    1: .word 2f, 5, 3
    2: .asciz "out"`;
}

/** On a Cortex-M4, or as mps2-an500 an M7, with an FPU, an MPU, and 4 MiB of memory at both 0 and 0x20000000. */
export function runOnQemu(image, machine = 'mps2-an386') {
  return inFolder((folder, run) => {
    writeFileSync(join(folder, 'a.bin'), image);
    run(
      'qemu-system-arm',
      ...`-M ${machine} -display none -serial none -monitor none -semihosting -kernel a.bin`.split(' '),
    );
    return readFileSync(join(folder, 'out'));
  });
}
