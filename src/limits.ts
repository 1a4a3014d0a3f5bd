/** Input beyond these sizes is refused at once. All stand well above real designs. */
export const LIMITS = {
  /** Just under the longest string that V8 can hold. */
  fileBytes: 500_000_000,
  /** Bits of one operand or result of an arithmetic cell. */
  width: 16_384,
  /** Bits of one heap, each pair of bits of a product counted as one. */
  heapBits: 300_000,
} as const;
