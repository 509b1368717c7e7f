/* SPDX-License-Identifier: MIT */
#include <linux/debugfs.h>
#include <linux/device.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>

/* What an I2C adapter and an SPI controller have in common: the controls and the log in debugfs. */
struct bus {
	struct list_head node;
	struct dentry *debug;
	/* Takes the bus out of the kernel. It may wait until programs have closed its devices. */
	struct work_struct removal;
	bool stuck, unplugged, quiet;
	u32 error, delay_ms, waiting;
	struct mutex log_lock;
	size_t log_size;
	char log[1 << 20];
};

/* The parent of every bus. */
extern struct device *bus_parent;

/* Allocates a struct of `size` bytes that starts with a struct bus. */
void *bus_create(size_t size, const char *kind, int number, work_func_t remove);
/* Waits for as long as the controls say, and returns 0 or the error that they ask for. */
int bus_begin_transfer(struct bus *bus);
__printf(2, 3) void bus_log(struct bus *bus, const char *format, ...);
void bus_log_bytes(struct bus *bus, const u8 *bytes, unsigned int count);

int add_i2c_bus(int number, const char *habit, const ushort *addresses, int count);
int add_spi_bus(int number, const char *habit, bool adc_has_driver);
int add_w1_bus(int number);
