// Sends one request to the service, without node:http, whose loading would add a quarter to a command's time. It uses
// HTTP/1.0, in which the answer simply lasts until the connection closes.
import { connect, type Socket } from 'node:net';

export interface HttpRequest {
  socket: string;
  method: string;
  path: string;
  headers: readonly string[];
  body?: object;
}

export interface Answer {
  /** The status code, or undefined if the answer is not HTTP. */
  status: number | undefined;
  /** Passes the body to `take` as it arrives, and resolves at its end. */
  read(take: (text: string) => void): Promise<void>;
  close(): void;
}

/** Sends the request. `answer` rejects if the connection fails, or is destroyed, before the body starts. */
export function exchange({ socket, method, path, headers, body }: HttpRequest): {
  connection: Socket;
  answer: Promise<Answer>;
} {
  const json = body ? JSON.stringify(body) : '';
  const connection = connect(socket).setEncoding('utf8');
  connection.write(
    [`${method} ${path} HTTP/1.0`, ...headers, `Content-Length: ${Buffer.byteLength(json)}`, '', json].join(
      '\r\n',
    ),
  );

  const closed = new Promise<void>((resolve) => connection.on('close', () => resolve()));
  const answer = new Promise<Answer>((resolve, reject) => {
    let received = '';
    const onHead = (text: string): void => {
      const end = (received += text).indexOf('\r\n\r\n');
      if (end === -1) return;
      connection.off('data', onHead).pause();
      const status = /^HTTP\/1\.\d (\d+)/.exec(received)?.[1];
      resolve({
        status: status === undefined ? undefined : Number(status),
        read(take) {
          take(received.slice(end + '\r\n\r\n'.length));
          connection.on('data', take).resume();
          return closed;
        },
        close: () => connection.destroy(),
      });
    };
    connection.on('data', onHead).on('error', reject);
    void closed.then(() => reject(new Error('it closed the connection')));
  });
  return { connection, answer };
}
