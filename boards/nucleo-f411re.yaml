description: ST NUCLEO-F411RE
chip: stm32f411
clock: { crystal: 8000000, bypass: true }
uart: { name: usart2, tx: PA2, rx: PA3, baud: 115200 }
irqs: [6, 7, 8, 9]
