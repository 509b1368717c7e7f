/** Each role may do all that those before it may. */
export const ROLES = ['viewer', 'operator', 'admin'] as const;
export type Role = (typeof ROLES)[number];

export interface PolicyOptions {
  allow: readonly string[];
  allowSystemPins: boolean;
  role: Role;
  /** How many changes are allowed each second. */
  rate: number;
  audit?: string;
}

export const CLOSED_POLICY: PolicyOptions = { allow: [], allowSystemPins: false, role: 'viewer', rate: 10 };
