// Which system this thread talks to. One that stands in for Linux is only ever chosen on purpose.
import { linux } from './linux.js';
import type { System } from './system.js';

let started: System | undefined;
let fromEnvironment = (): System | undefined => undefined;

/** The stand-in that the program started itself, which outranks the environment's. */
export function startedSystem(): System | undefined {
  return started;
}

export function setStartedSystem(system: System | undefined): void {
  started = system;
}

/** `find` is asked at each use, since a program may set its environment after its imports. */
export function setEnvironmentSystem(find: () => System | undefined): void {
  fromEnvironment = find;
}

export function currentSystem(): System {
  return started ?? fromEnvironment() ?? linux;
}

export function isSimulated(): boolean {
  return currentSystem() !== linux;
}
