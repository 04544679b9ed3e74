import assert from 'node:assert/strict';
import fc from 'fast-check';
import { RequestSplitter } from '../../dist/virtual-board/probes/stlink/requests.js';

function usbRequest(direction, size) {
  const request = Buffer.alloc(32 + (direction === 0 ? size : 0), 0xf2);
  request[0] = 5;
  request[24] = direction;
  request.writeUInt32LE(size, 28);
  return request;
}

describe('virtual board: ST-Link requests', () => {
  it('finds the same requests wherever the stream is cut', () => {
    const request = fc.oneof(
      fc.constantFrom([0, 0], [1], [6, 1, 0, 0], [3, 0, 0, 0, 1, 0, 0, 0]).map((bytes) => Buffer.from(bytes)),
      fc.tuple(fc.nat(1), fc.nat(100)).map(([direction, size]) => usbRequest(direction, size)),
    );
    const property = fc.property(fc.array(request), fc.integer({ min: 1, max: 50 }), (requests, step) => {
      const stream = Buffer.concat(requests);
      const splitter = new RequestSplitter();
      const found = [];
      for (let at = 0; at < stream.length; at += step)
        found.push(...splitter.push(stream.subarray(at, at + step)));
      assert.deepEqual(found, requests);
    });
    fc.assert(property, { seed: 1 });
  });

  it('rejects another protocol, and a transfer longer than the server allows', () => {
    assert.throws(() => new RequestSplitter().push(Buffer.from('GET / HTTP/1.1')), /Unknown request/);
    assert.throws(() => new RequestSplitter().push(usbRequest(1, 2 ** 31)), /too long/);
  });
});
