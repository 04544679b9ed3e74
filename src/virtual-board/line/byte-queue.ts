/** First in, first out, with no allocation for each byte. */
export class ByteQueue {
  private bytes = Buffer.allocUnsafe(256);
  private head = 0;
  private tail = 0;

  get length(): number {
    return this.tail - this.head;
  }

  push(byte: number): void {
    this.reserve(1);
    this.bytes[this.tail++] = byte;
  }

  pushAll(bytes: ArrayLike<number>): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.tail);
    this.tail += bytes.length;
  }

  /** The queue must not be empty. */
  shift(): number {
    return this.bytes[this.head++];
  }

  shiftAll(): Buffer {
    const all = Buffer.from(this.bytes.subarray(this.head, this.tail));
    this.clear();
    return all;
  }

  clear(): void {
    this.head = this.tail = 0;
  }

  private reserve(count: number): void {
    if (this.tail + count <= this.bytes.length) return;
    const wanted = 2 * (this.length + count);
    const bytes = wanted > this.bytes.length ? Buffer.allocUnsafe(wanted) : this.bytes;
    this.tail = this.bytes.copy(bytes, 0, this.head, this.tail);
    this.head = 0;
    this.bytes = bytes;
  }
}
