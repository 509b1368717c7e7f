// The service's page. With `page:` in the board file its token is stored, and with --port alone each start has a new
// one.
import { LOOPBACK } from '../api/addresses.js';
import { BoardError } from '../api/errors.js';
import type { PageAccess, PageConfig } from '../api/page.js';
import { OneAtATime } from '../common/one-at-a-time.js';
import { makeToken, readCertificate } from '../http/page-access.js';
import { PageServer, type PageOptions } from '../http/page-server.js';
import type { ServiceConsole } from './console.js';
import { TokenFile } from './page-token.js';

const RETRY_MS = 2000;

interface PageSetup extends ServiceConsole, PageOptions {
  config: PageConfig | undefined;
  /** The value of --port, which overrides the board file's port. */
  port: number | undefined;
  statePath: string | undefined;
}

export class ServicePage {
  readonly #setup: PageSetup;
  readonly #server: PageServer;
  readonly #tokenFile: TokenFile | undefined;
  readonly #renewal = new OneAtATime(() => this.#renewToken());
  /** Why the page is not listening yet. */
  #absence: string | undefined;

  private constructor(setup: PageSetup, server: PageServer, tokenFile: TokenFile | undefined) {
    [this.#setup, this.#server, this.#tokenFile] = [setup, server, tokenFile];
  }

  static async start(setup: PageSetup): Promise<ServicePage> {
    const { config, statePath, warn } = setup;
    const certificate = config && (await readCertificate(config));
    const tokenFile = config && new TokenFile(statePath);
    const token = (await tokenFile?.load(warn)) ?? makeToken();
    const server = new PageServer({ token, certificate, listen: config?.listen ?? LOOPBACK }, setup);
    const page = new ServicePage(setup, server, tokenFile);
    if (!(await page.#listen())) page.#listenLater();
    page.problems.forEach(warn);
    return page;
  }

  get problems(): string[] {
    return [this.#absence, this.#tokenFile?.problem].filter((problem) => problem !== undefined);
  }

  /** Prints where the page is. A stored token is never printed, since the journal would keep it. */
  announce(): void {
    const { config, say } = this.#setup;
    if (this.#absence !== undefined) return;
    if (!config) say(`the page is at ${this.#server.address}`);
    else say(`the page is on ${this.#server.origin}; "gpioline ctl page" gives its address, with the token`);
  }

  access(): PageAccess {
    if (this.#server.access) return this.#server.access;
    throw new BoardError('offline', this.#absence as string);
  }

  async newToken(): Promise<PageAccess> {
    await this.#renewal.run();
    return this.access();
  }

  /** Reads the certificate again, as it may have been renewed. Returns a function that puts it to use. */
  async prepareReload(): Promise<() => void> {
    const certificate = this.#setup.config && (await readCertificate(this.#setup.config));
    return () => this.#server.replaceCertificate(certificate);
  }

  /** Revokes the old token before it stores the new one, so that a slow disk cannot prolong a lost phone's access. */
  async #renewToken(): Promise<void> {
    const token = makeToken();
    this.#server.replaceToken(token);
    await this.#tokenFile?.store(token);
    const problem = this.#tokenFile?.problem;
    if (problem !== undefined)
      throw new BoardError(
        'state_failed',
        `the old token has ended, but a restart would bring it back: ${problem}`,
      );
  }

  async #listen(): Promise<boolean> {
    const { config, port = config?.port ?? 0 } = this.#setup;
    const isListening = await this.#server.listen(port);
    this.#absence = isListening
      ? undefined
      : `the page is waiting for this machine to have the address ${config?.listen ?? LOOPBACK}`;
    return isListening;
  }

  /** Retries listening in the background. The board runs meanwhile, since its network may come up late or never. */
  #listenLater(): void {
    const retry = async (): Promise<void> => {
      await this.#listen().catch(({ message }: Error) => (this.#absence = `the page ${message}`));
      if (this.#absence === undefined) this.announce();
      else this.#listenLater();
    };
    setTimeout(() => void retry(), RETRY_MS).unref();
  }
}
