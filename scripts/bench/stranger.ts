// Floods a page's port with no token, from a second loopback address. Each connection makes its handshake, and sends
// 64 KiB of requests at once.
import { connect } from 'node:net';
import { connect as connectTls } from 'node:tls';

const CONNECTIONS = 48;
const REQUESTS = 'GET /?token=0 HTTP/1.1\r\nHost: localhost\r\n\r\n'.repeat(1500);

function visit(port: number): void {
  const socket = connect({ host: '127.0.0.1', port, localAddress: '127.0.0.2' });
  connectTls({ socket, rejectUnauthorized: false })
    .on('error', () => undefined)
    .on('close', () => visit(port))
    .resume()
    .write(REQUESTS);
}

for (let count = 0; count < CONNECTIONS; count++) visit(Number(process.argv[2]));
console.log('flooding');
