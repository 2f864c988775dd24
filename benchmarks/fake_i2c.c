/* Preloaded into a node, this answers i2c-dev's ioctls on the ordinary files of fake_i2c.py.
 *
 * The caller sleeps for as long as the transfer would hold a 400 kHz bus, behind any transfer that
 * came first. Each address is a plain file of registers, and every write is logged with its time.
 */
#define _GNU_SOURCE
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { BIT_NS = 2500, SECOND = 1000000000, MOST_WRITES = 1 << 16, MOST_FILES = 4096 };

struct write { int64_t ns; uint8_t address, length, bytes[54]; };

struct bus {
  _Atomic int64_t free_at, writes;
  uint8_t pointers[128], registers[128][256];
  struct write log[MOST_WRITES];
};

static struct { struct bus *bus; int address; } files[MOST_FILES];

/* Sleep until a transfer of so many bits is over, and return that time. */
static int64_t hold(struct bus *bus, int bits) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  int64_t now = time.tv_sec * SECOND + time.tv_nsec, free_at = bus->free_at, end;
  do end = (now > free_at ? now : free_at) + bits * BIT_NS;
  while (!atomic_compare_exchange_weak(&bus->free_at, &free_at, end));
  time = (struct timespec){end / SECOND, end % SECOND};
  clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL);
  return end;
}

static int transfer(struct bus *bus, struct i2c_msg *messages, int count) {
  int bits = 1; /* the stop; each message has a start, an address, and nine bits for a byte */
  for (int i = 0; i < count; i++) bits += 1 + 9 * (1 + messages[i].len);
  int64_t end = hold(bus, bits);
  for (struct i2c_msg *m = messages; m < messages + count; m++) {
    uint8_t *pointer = &bus->pointers[m->addr], *registers = bus->registers[m->addr];
    if (m->flags & I2C_M_RD) {
      for (int i = 0; i < m->len; i++) m->buf[i] = registers[i ? ++*pointer : *pointer];
      continue;
    }
    *pointer = m->buf[0];
    for (int i = 1; i < m->len; i++) registers[(*pointer)++] = m->buf[i];
    if (m->len > 1 && m->len <= sizeof bus->log->bytes) {
      struct write *entry = &bus->log[bus->writes++ % MOST_WRITES];
      *entry = (struct write){end, m->addr, m->len, {0}};
      memcpy(entry->bytes, m->buf, m->len);
    }
  }
  return count;
}

/* The node uses SMBus calls only for one register. */
static int byte_data(struct bus *bus, int address, struct i2c_smbus_ioctl_data *call) {
  int reads = call->read_write == I2C_SMBUS_READ;
  uint8_t sent[] = {call->command, call->data->byte};
  struct i2c_msg messages[] = {
      {address, 0, reads ? 1 : 2, sent}, {address, I2C_M_RD, 1, &call->data->byte}};
  transfer(bus, messages, reads ? 2 : 1);
  return 0;
}

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *argument = va_arg(rest, void *);
  va_end(rest);
  struct i2c_rdwr_ioctl_data *combined = argument;
  switch (request) {
    case I2C_FUNCS:
      files[fd].bus = mmap(NULL, sizeof(struct bus), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
      *(uint32_t *)argument = I2C_FUNC_I2C | I2C_FUNC_SMBUS_BYTE_DATA;
      return 0;
    case I2C_SLAVE:
      files[fd].address = (intptr_t)argument & 0x7F;
      return 0;
    case I2C_RDWR:
      return transfer(files[fd].bus, combined->msgs, combined->nmsgs);
    case I2C_SMBUS:
      return byte_data(files[fd].bus, files[fd].address, argument);
    default:
      return syscall(SYS_ioctl, fd, request, argument);
  }
}
