/* The host system, as a program sees it. */
#ifndef HOST_H
#define HOST_H

#include <stdint.h>

/* Each core has its own RAM and these devices. */
#define HOST_DEVICE(index) (((volatile uint32_t *)0x40000000u)[index])
#define HOST_TIME HOST_DEVICE(0)         /* clock cycles since reset */
#define HOST_TIME_COMPARE HOST_DEVICE(1) /* the timer interrupts from this time on */
#define HOST_EXTERNAL_ACK HOST_DEVICE(2) /* a write lowers the external interrupt */
#define HOST_EXTERNAL_GAP HOST_DEVICE(3) /* mean cycles between interrupts = 3/4 of this; 0: off */
#define HOST_SOFTWARE_IRQ HOST_DEVICE(4) /* bit 0 */
#define HOST_CONSOLE HOST_DEVICE(5)      /* a write prints a byte */
#define HOST_WRITER HOST_DEVICE(6)       /* address of 4 words to overwrite at random; 0: off */

/* All cores share 4 KiB of RAM, and the attached blocks, which are numbered from 0. */
#define HOST_SHARED ((volatile uint32_t *)0x60000000u)
#define HOST_BLOCK(index) (0x50000000u + 0x10000u * (index))

/* The ports of a block that the host does not connect itself. Writing PULSES raises one-bit inputs
 * for a cycle, with the first input in bit 0. PIN n counts the wider inputs and then the outputs,
 * in port order. A pin of more than 32 bits has its lowest word first. */
#define HOST_PULSES(block) (*(volatile uint32_t *)(HOST_BLOCK(block) + 0x8000u))
#define HOST_PIN(block, n) ((volatile uint32_t *)(HOST_BLOCK(block) + 0x8400u + 0x400u * (n)))

#define HOST_INTERRUPT 0x80000000u /* in mcause */
#define HOST_SOFTWARE 3u
#define HOST_TIMER 7u
#define HOST_EXTERNAL 11u
#define HOST_ECALL 11u
#define HOST_MIE 8u /* in mstatus */

#define CSR_READ(name)                                     \
  __extension__({                                          \
    uint32_t csr_value;                                    \
    __asm__ volatile("csrr %0, " #name : "=r"(csr_value)); \
    csr_value;                                             \
  })
#define CSR_DO(op, name, value) __asm__ volatile(op " " #name ", %0" ::"r"(value) : "memory")
#define CSR_WRITE(name, value) CSR_DO("csrw", name, value)
#define CSR_SET(name, bits) CSR_DO("csrs", name, bits)
#define CSR_CLEAR(name, bits) CSR_DO("csrc", name, bits)

/* Ends the program with the line's number as its status, unless the condition holds. */
#define CHECK(condition) ((condition) ? (void)0 : _exit(__LINE__))

/* A scheduler's requests to `cedgen sign`. A signature monitor's header has the same macros. */
#ifdef HOST_SIGNED
#define HOST_SIGN(request) __asm__ volatile("# cedgen: " #request)
#define HOST_SIGN_TASK(number)                         \
  do {                                                 \
    register uint32_t task __asm__("a6") = (number);   \
    __asm__ volatile("# cedgen: task" ::"r"(task));    \
  } while (0)
#else
#define HOST_SIGN(request) (void)0
#define HOST_SIGN_TASK(number) (void)0
#endif

__attribute__((noreturn)) void _exit(int status);

/* Prints "label 0123ABCD" and a new line, at far less cost than printf. */
void host_report(const char *label, uint32_t value);

#endif
