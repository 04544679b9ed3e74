import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';

/** Is told of each round trip to a probe. */
export interface RequestObserver {
  beforeRequest(): void;
  afterRequest(): void;
}

/** Gives the port. */
export async function listenOnLoopback(serve: (socket: Socket) => void): Promise<number> {
  const server = createServer({ noDelay: true }, serve);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}

/** `latencyMs` is what USB adds to each round trip. */
export function sendAfter(latencyMs: number, socket: Socket, reply: Buffer): void {
  if (latencyMs > 0) setTimeout(() => socket.write(reply), latencyMs);
  else socket.write(reply);
}
