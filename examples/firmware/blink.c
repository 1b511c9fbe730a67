/* The program that the flow monitor, access checker and engine of ../design.yaml are generated for.
 * blink.elf is committed so that the example needs no compiler. To build it again:
 *
 *   riscv64-unknown-elf-gcc -march=rv32imc -mabi=ilp32 -O1 -nostdlib -Wl,-n,--no-relax \
 *     -Wl,-Ttext=0x80000000,-Tdata=0x80001000 blink.c -o blink.elf
 */

#define LEDS (*(volatile unsigned *)0x40001000)

unsigned position;

__attribute__((noinline)) static void wait(unsigned loops) {
  while (loops--) __asm__ volatile("nop");
}

__attribute__((noinline)) static void advance(void) {
  position = position < 7 ? position + 1 : 0;
  LEDS = 1u << position;
}

int main(void) {
  for (;;) {
    advance();
    wait(1000);
  }
}

__attribute__((naked)) void _start(void) {
  __asm__("li sp, 0x80002000; call main");
}
