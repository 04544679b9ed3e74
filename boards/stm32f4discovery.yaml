description: ST STM32F4DISCOVERY
chip: stm32f407
clock: { crystal: 8000000 }
uart: { name: usart2, tx: PA2, rx: PA3, baud: 115200, needs-adapter: true }
irqs: [6, 7, 8, 9]
