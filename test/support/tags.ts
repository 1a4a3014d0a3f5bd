/** Options for the tests that `npm test` leaves to `npm run test:native`. vitest.config.js says what each means. */
export const NATIVE = { tags: ['native'] };
export const SLOW = { tags: ['slow'] };
