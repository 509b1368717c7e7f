// The files that a browser loads: the page, the notice of refusal, and the icon and manifest for a home screen.
import { readFileSync } from 'node:fs';
import { commandFile } from '../system/package-files.js';
import { sha256 } from './page-access.js';

const HTML = 'text/html; charset=utf-8';

interface PageFile {
  type: string;
  body: string | Buffer;
}

/** Gives the hash by which a Content-Security-Policy allows the inline script or style in this tag. */
function hashOfInline(html: string, tag: string): string {
  const inline = html.slice(html.indexOf(`<${tag}>`) + tag.length + 2, html.indexOf(`</${tag}>`));
  return `'sha256-${sha256(inline).toString('base64')}'`;
}

export class PageFiles {
  readonly build: string;
  /** The security headers, which go with every answer. */
  readonly headers: [string, string][];
  /** The page that a refused browser gets. It says how to get the address, and reveals nothing about the board. */
  readonly notice: PageFile;
  readonly #page: string;
  readonly #icon: Buffer;

  constructor() {
    const read = (name: string): Buffer => readFileSync(commandFile(name));
    const [page, notice] = [read('page.html').toString(), read('locked.html').toString()];
    this.#page = page;
    this.#icon = read('icon.png');
    this.notice = { type: HTML, body: notice };
    this.build = sha256(page).toString('base64');
    const policy = [
      "default-src 'none'",
      `script-src ${hashOfInline(page, 'script')}`,
      `style-src ${hashOfInline(page, 'style')} ${hashOfInline(notice, 'style')}`,
      "connect-src 'self'; manifest-src 'self'; img-src 'self' data:",
      "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ];
    this.headers = Object.entries({
      'Content-Security-Policy': policy.join('; '),
      'Cross-Origin-Resource-Policy': 'same-origin',
      'Cross-Origin-Opener-Policy': 'same-origin',
      'X-Content-Type-Options': 'nosniff',
      'Referrer-Policy': 'no-referrer',
      'Cache-Control': 'no-store',
    });
  }

  /** Gives the file at a path. Its links include the token, since a home-screen icon remembers nothing but those URLs. */
  at(path: string, token: string, boardName: () => string): PageFile | undefined {
    if (path === '/') return { type: HTML, body: this.#page.replaceAll('?token=TOKEN', `?token=${token}`) };
    if (path === '/icon.png') return { type: 'image/png', body: this.#icon };
    if (path !== '/manifest.json') return undefined;
    const manifest = {
      id: '/',
      name: boardName(),
      start_url: `/?token=${token}`,
      display: 'standalone',
      icons: [
        { src: `/icon.png?token=${token}`, sizes: '512x512', type: 'image/png', purpose: 'any maskable' },
      ],
    };
    return { type: 'application/manifest+json', body: JSON.stringify(manifest) };
  }
}
