import { KIB } from '../chip/chip.js';
import type { FlashTimer } from '../chip/flash-timer.js';
import type { Nonvolatile } from '../chip/nonvolatile.js';

export const SPI_NOR_SIZE = 4096 * KIB;

const JEDEC_ID = [0x01, 0x02, 0x15];
// prettier-ignore
const COMMAND = {
  PAGE_PROGRAM: 0x02, READ: 0x03, WRITE_DISABLE: 0x04, READ_STATUS: 0x05, WRITE_ENABLE: 0x06,
  READ_ID: 0x9f, CHIP_ERASE: 0xc7, SECTOR_ERASE: 0xd8,
};
const WRITES = [COMMAND.PAGE_PROGRAM, COMMAND.SECTOR_ERASE, COMMAND.CHIP_ERASE, COMMAND.WRITE_DISABLE];
const STATUS_WEL = 2;
/** Nominal times for a page and for a sector. */
const SECONDS = { program: 0.0015, erase: 0.5 };
const PAGE = 256;
const SECTOR = 64 * KIB;
/** The command and a 24-bit address. */
const HEADER_LENGTH = 4;
const UNDRIVEN = 0xff;

/** An S25FL032P serial flash. It never says that it is busy: the core stands for that time, in place of polling it. */
export class SpiNor {
  private isSelected = false;
  private isWriteEnabled = false;
  private command = 0;
  private address = 0;
  private count = 0;

  constructor(
    readonly cells: Nonvolatile,
    private readonly busy: FlashTimer,
  ) {}

  select(isSelected: boolean): void {
    if (isSelected === this.isSelected) return;
    this.isSelected = isSelected;
    if (this.count > 0) this.finishCommand();
    this.count = this.address = 0;
  }

  exchange(byte: number): number {
    if (!this.isSelected) return UNDRIVEN;
    const index = this.count++;
    if (index === 0) this.command = byte;
    else if (this.command === COMMAND.READ_STATUS) return this.isWriteEnabled ? STATUS_WEL : 0;
    else if (this.command === COMMAND.READ_ID) return JEDEC_ID[index - 1] ?? UNDRIVEN;
    else if (index < HEADER_LENGTH) this.address = ((this.address << 8) | byte) % SPI_NOR_SIZE;
    else return this.transferData(this.address + index - HEADER_LENGTH, byte);
    return UNDRIVEN;
  }

  private transferData(position: number, byte: number): number {
    if (this.command === COMMAND.READ) return this.cells.memory.bytes[position % SPI_NOR_SIZE];
    if (this.command === COMMAND.PAGE_PROGRAM && this.isWriteEnabled) {
      this.cells.program((this.address & -PAGE) + (position % PAGE), 1, byte);
    }
    return UNDRIVEN;
  }

  private erase(start: number, length: number): void {
    this.cells.erase(start, length);
    this.busy.spend((SECONDS.erase * length) / SECTOR);
  }

  private finishCommand(): void {
    const { command, isWriteEnabled } = this;
    if (isWriteEnabled && command === COMMAND.PAGE_PROGRAM) this.busy.spend(SECONDS.program);
    if (isWriteEnabled && command === COMMAND.CHIP_ERASE) this.erase(0, SPI_NOR_SIZE);
    if (isWriteEnabled && command === COMMAND.SECTOR_ERASE && this.count === HEADER_LENGTH) {
      this.erase(this.address & -SECTOR, SECTOR);
    }
    this.isWriteEnabled = command === COMMAND.WRITE_ENABLE || (isWriteEnabled && !WRITES.includes(command));
  }
}
