interface FieldType {
  readonly size: number;
  readonly align: number;
  /** Shares its offset with the field before it, as the members of an anonymous union do. */
  readonly overlays?: boolean;
}

/** The layout of one of the kernel's structs. */
export interface Struct<Field extends string = string> {
  /** The struct's name in the kernel's headers. */
  readonly name: string;
  /** Its size in bytes, with any padding at the end. */
  readonly size: number;
  /** Its address is a multiple of this many bytes. */
  readonly align: number;
  /** Each field's position, in bytes from the struct's start. */
  readonly offsets: Readonly<Record<Field, number>>;
}

export const u8: FieldType = { size: 1, align: 1 };
export const u16: FieldType = { size: 2, align: 2 };
export const u32: FieldType = { size: 4, align: 4 };
/** `__aligned_u64`, which gives 32-bit and 64-bit programs the same layout. */
export const u64: FieldType = { size: 8, align: 8 };

/** A plain `__u64`, which 32-bit x86 aligns to four bytes. */
export const plainU64: FieldType = { size: 8, align: process.arch === 'ia32' ? 4 : 8 };

export function array(element: FieldType, length: number): FieldType {
  return { size: element.size * length, align: element.align };
}

export function overlay(type: FieldType): FieldType {
  return { ...type, overlays: true };
}

function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

/** Lays fields out in order, as a C compiler does. */
export function struct<Field extends string>(name: string, fields: Record<Field, FieldType>): Struct<Field> {
  const offsets = {} as Record<Field, number>;
  let offset = 0;
  let end = 0;
  let align = 1;
  for (const field in fields) {
    const type = fields[field];
    if (!type.overlays) offset = roundUp(end, type.align);
    offsets[field] = offset;
    end = Math.max(end, offset + type.size);
    align = Math.max(align, type.align);
  }
  return Object.freeze({ name, size: roundUp(end, align), align, offsets: Object.freeze(offsets) });
}
