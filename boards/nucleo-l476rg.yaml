description: ST NUCLEO-L476RG
chip: stm32l476
uart: { name: usart2, tx: PA2, rx: PA3, baud: 115200 }
irqs: [6, 7, 8, 9]
