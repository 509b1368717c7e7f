// Tracks which system this thread uses. It is Linux, unless the program or its environment asks for the simulator.
import { linux } from './linux.js';
import type { System } from './system.js';

let started: System | undefined;
let fromEnvironment = (): System | undefined => undefined;

/** Returns the simulator that the program started itself, which takes precedence over GPIOLINE_SIM. */
export function startedSystem(): System | undefined {
  return started;
}

export function setStartedSystem(system: System | undefined): void {
  started = system;
}

/**
 * Sets how the environment chooses a system. `find` is called at each use, since a program may set GPIOLINE_SIM late.
 */
export function setEnvironmentSystem(find: () => System | undefined): void {
  fromEnvironment = find;
}

export function currentSystem(): System {
  return started ?? fromEnvironment() ?? linux;
}

export function isSimulated(): boolean {
  return currentSystem() !== linux;
}
