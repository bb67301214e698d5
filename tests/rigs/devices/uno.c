/* An Arduino Uno on a pseudo-terminal: simavr, held to real time.
 *
 * Usage: uno FIRMWARE.elf BOOTLOADER_SECONDS
 * Prints the terminal's path, then "LEVEL CYCLE MONOTONIC_SECONDS" at each edge of pin D8.
 * As on the real board, opening the port resets the chip, and the bootloader swallows what is
 * sent at first. Each letter on standard input is a fault, and its end unplugs the board:
 *   r  reset      n  flip a bit in every 67th byte, both ways
 *   d  go deaf    m  lose the next 60 bytes that the chip sends
 */
#define _GNU_SOURCE
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum { CLOCK_HZ = 16000000, NOISE_PERIOD = 67, MUTED_BYTES = 60 };

static avr_t *avr;
static int report, terminal, level, noisy, deaf, muted, uart_full;
static double cycle_zero_s, bootloader_s, booted_s;

static double now_s(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + t.tv_nsec / 1e9;
}

static double chip_s(void) { return cycle_zero_s + (double)avr->cycle / CLOCK_HZ; }

static unsigned char with_noise(unsigned char byte, unsigned *count) {
  return noisy && ++*count % NOISE_PERIOD == 0 ? byte ^ (1 << *count % 8) : byte;
}

static void on_pin(avr_irq_t *irq, uint32_t value, void *unused) {
  if (!!value == level) return;
  level = !!value;
  dprintf(report, "%d %llu %.6f\n", level, (unsigned long long)avr->cycle, chip_s());
}

static void on_byte(avr_irq_t *irq, uint32_t value, void *unused) {
  static unsigned count;
  unsigned char byte = with_noise(value, &count);
  if (muted) muted--;
  else if (write(terminal, &byte, 1) < 0) return; /* nobody is listening */
}

static void on_flow(avr_irq_t *irq, uint32_t value, void *full) { uart_full = full && value; }

static void skip_sleep(avr_t *chip, avr_cycle_count_t cycles) {}

static avr_irq_t *uart(int irq) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), irq); }

static void reset(void) {
  uint32_t flags = 0;
  on_pin(NULL, 0, NULL);
  double was_s = chip_s();
  avr_reset(avr);
  cycle_zero_s += was_s - chip_s();
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
  uart_full = 0;
}

static void open_terminal(void) {
  struct termios raw;
  terminal = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
  if (terminal < 0 || grantpt(terminal) || unlockpt(terminal)) exit(2);
  tcgetattr(terminal, &raw);
  cfmakeraw(&raw);
  tcsetattr(terminal, TCSANOW, &raw);
  close(open(ptsname(terminal), O_RDWR | O_NOCTTY)); /* from now on, closed shows as POLLHUP */
  dprintf(report, "%s\n", ptsname(terminal));
}

static void take_fault(void) {
  char fault;
  if (read(STDIN_FILENO, &fault, 1) != 1) exit(0);
  if (fault == 'r') reset();
  if (fault == 'n') noisy = 1;
  if (fault == 'd') deaf = 1;
  if (fault == 'm') muted = MUTED_BYTES;
}

/* Called only once the chip has caught up with real time, so that no byte reaches it early. */
static void serve(void) {
  static int was_open;
  static unsigned count;
  unsigned char byte;
  struct pollfd fds[] = {{STDIN_FILENO, POLLIN}, {terminal, POLLIN}};
  poll(fds, 2, 0);
  if (fds[0].revents) take_fault();
  int is_open = !(fds[1].revents & POLLHUP);
  if (is_open && !was_open) {
    reset();
    booted_s = chip_s() + bootloader_s;
  }
  was_open = is_open;
  while (is_open && !uart_full && read(terminal, &byte, 1) == 1)
    if (!deaf && chip_s() > booted_s) avr_raise_irq(uart(UART_IRQ_INPUT), with_noise(byte, &count));
}

int main(int argc, char **argv) {
  static elf_firmware_t firmware;
  report = dup(STDOUT_FILENO);
  dup2(STDERR_FILENO, STDOUT_FILENO); /* simavr chatters */
  if (argc != 3 || elf_read_firmware(argv[1], &firmware)) return 2;
  bootloader_s = atof(argv[2]);
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  firmware.frequency = CLOCK_HZ;
  avr_load_firmware(avr, &firmware);

  avr->sleep = skip_sleep;
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), 0), on_pin, NULL);
  avr_irq_register_notify(uart(UART_IRQ_OUTPUT), on_byte, NULL);
  avr_irq_register_notify(uart(UART_IRQ_OUT_XON), on_flow, NULL);
  avr_irq_register_notify(uart(UART_IRQ_OUT_XOFF), on_flow, &uart_full);
  reset();
  open_terminal();
  cycle_zero_s = now_s();
  for (;;) {
    for (double until_s = chip_s() + 0.00025; chip_s() < until_s;)
      if (avr_run(avr) == cpu_Crashed) return 1;
    double ahead_s = chip_s() - now_s();
    if (ahead_s < 0) continue;
    usleep(ahead_s * 1e6);
    if (now_s() - chip_s() < 0.0005) serve();
  }
}
