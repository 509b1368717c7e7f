// The service never carries out an on long after it was sent, and always carries out an off. It runs on the simulator.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { concurrentTest } from '../support/concurrent.js';
import { auditIn, stallLog } from '../support/disks.js';
import { AUDITED, GARAGE, put, rawRequest, startService, valuesOf } from '../support/service.js';
import { eventually } from '../support/wait.js';

/**
 * Sleeps past the service's 10 s limit on the age of an on. The passing of that time is what is tested, so no
 * condition can replace it.
 */
const outlastPatience = (gapMs = 0) => sleep(10_500 + gapMs);

concurrentTest(
  'an on that has waited for the audit log for over 10 s is carried out only if its sender is still there',
  async () => {
    const service = await startService(AUDITED);
    const drain = stallLog(`${service.folder}/audit.jsonl`);
    const gone = await rawRequest(service, put('heater', 1));
    const patient = service.put('pump', 1);
    await outlastPatience();
    gone.destroy();
    expect((await service.health()).problems).toEqual([expect.stringContaining('not keeping up')]);
    const entries = drain();
    expect(await patient).toMatchObject({ status: 200 });
    await eventually(() =>
      expect(entries().at(-1)).toMatchObject({ device: 'heater', error: { type: 'expired' } }),
    );
    expect(await service.value('heater')).toBe(0);
  },
);

concurrentTest(
  'an on is refused after 30 s on a stalled log, though its sender would wait for ever',
  async () => {
    const service = await startService(AUDITED);
    const drain = stallLog(`${service.folder}/audit.jsonl`);
    expect(await service.ctl('pulse heater 1h')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('over 30 s'),
    });
    const entries = drain();
    await eventually(() => expect(entries()).toMatchObject([{ value: 1 }, { error: { type: 'expired' } }]));
    expect(await service.value('heater')).toBe(0);
  },
);

concurrentTest(
  'a service that was stopped for over 10 s refuses the ons that waited, and carries out the offs',
  async () => {
    const service = await startService(AUDITED);
    await service.set('heater', 1);
    const kept = await rawRequest(service, 'GET /health HTTP/1.1\r\nHost: x\r\n\r\n');
    await once(kept, 'data');
    service.child.kill('SIGSTOP');
    const door = service.ctl('set door=on');
    kept.write(put('up', 1));
    for (const text of [put('pump', 1), put('heater', 0)]) (await rawRequest(service, text)).destroy();
    await outlastPatience();
    service.child.kill('SIGCONT');
    expect(await door).toMatchObject({ status: 1, stderr: expect.stringContaining('waited for over 10 s') });
    await eventually(() =>
      expect(
        auditIn(service.folder)
          .slice(1)
          .map(({ device, value, error }) => `${device} ${error?.type ?? value}`)
          .sort(),
      ).toEqual(['door expired', 'heater 0', 'pump expired', 'up expired']),
    );
    await service.set('door', 1);
  },
);

concurrentTest(
  'an on that was in its gap when the service was stopped is dropped, if its sender has left since',
  async () => {
    const service = await startService(AUDITED.replace('300ms', '3s'));
    await service.set('up', 1);
    const sender = await rawRequest(service, put('down', 1));
    await eventually(() => expect(auditIn(service.folder).at(-1)).toMatchObject({ reason: 'interlock' }));
    service.child.kill('SIGSTOP');
    sender.destroy();
    await outlastPatience(3000);
    service.child.kill('SIGCONT');
    await eventually(() =>
      expect(auditIn(service.folder).at(-1)).toMatchObject({ error: { type: 'expired' } }),
    );
    expect(await service.value('down')).toBe(0);
  },
);

concurrentTest(
  "offs outlive a stop of the service that outlasts ctl's patience, and an idle connection's",
  async () => {
    const service = await startService(GARAGE);
    for (const name of ['heater', 'pump', 'up']) await service.set(name, 1);
    const kept = await rawRequest(service, 'GET /health HTTP/1.1\r\nHost: x\r\n\r\n');
    await once(kept, 'data');
    service.child.kill('SIGSTOP');
    kept.write(put('up', 0));
    expect(await service.ctl('set heater=0 lamp=1 pump=0')).toMatchObject({ status: 2 });
    service.child.kill('SIGCONT');
    await eventually(async () =>
      expect(await valuesOf(service, 'heater', 'pump', 'up', 'lamp')).toEqual([0, 0, 0, 0]),
    );
  },
);

concurrentTest('a service that was only idle for over 10 s takes an on', async () => {
  const service = await startService(GARAGE);
  await outlastPatience();
  await service.set('heater', 1);
});
