description: ST NUCLEO-F767ZI
chip: stm32f767
clock: { crystal: 8000000, bypass: true }
uart: { name: usart3, tx: PD8, rx: PD9, baud: 115200 }
irqs: [6, 7, 8, 9]
