export type Goal = 'balanced' | 'area' | 'delay';

/** How much the logarithm of the delay counts against that of the area. */
export const DELAY_WEIGHT: Record<Goal, number> = { area: 0.025, balanced: 1, delay: 8 };
