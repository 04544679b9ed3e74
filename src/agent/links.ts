/** How the host reaches the bare-metal agent: in flash through a UART, or in RAM through the debug probe. */
export const LINKS = ['serial', 'swd'] as const;
export type Link = (typeof LINKS)[number];
