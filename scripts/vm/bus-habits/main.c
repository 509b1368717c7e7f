// SPDX-License-Identifier: MIT
/*
 * I2C, SPI and 1-Wire buses with the habits of real drivers, under the kernel's own i2c-dev, spidev and sensor drivers:
 *
 *   insmod bus-habits.ko i2c=bcm2835,smbus chips=0x48,0x50 spi=bcm2835 w1=1
 *
 * I2C and 1-Wire buses are numbered from 1, and SPI buses from 0. i2c.c, spi.c and w1.c list the habits and the chips.
 * With adc_driver=1, the kernel's own driver takes the MCP3008 in place of spidev.
 * In debugfs, bus-habits/i2c-<n>/, bus-habits/spi-<n>/ and bus-habits/w1-<n>/ have:
 *
 *   log       What has crossed the bus. A write empties it.
 *   quiet     While set, nothing is logged.
 *   stuck     While set, a transfer does not end.
 *   waiting   1 while a transfer is stuck.
 *   delay_ms  Each transfer takes this long.
 *   error     While not 0, each transfer fails with this errno.
 *   unplug    A write removes the bus, as when a USB adapter is pulled out.
 */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/slab.h>
#include "bus.h"

static char *i2c_habits[16], *spi_habits[4];
static ushort addresses[16];
static int i2c_count, spi_count, w1_count, address_count;
static bool adc_driver;
module_param_array_named(i2c, i2c_habits, charp, &i2c_count, 0);
module_param_array_named(spi, spi_habits, charp, &spi_count, 0);
module_param_array_named(chips, addresses, ushort, &address_count, 0);
module_param_named(w1, w1_count, int, 0);
module_param(adc_driver, bool, 0);

struct device *bus_parent;
static struct dentry *debug_root;
static LIST_HEAD(buses);

void bus_log(struct bus *bus, const char *format, ...)
{
	va_list values;

	if (bus->quiet)
		return;
	guard(mutex)(&bus->log_lock);
	va_start(values, format);
	bus->log_size += vscnprintf(bus->log + bus->log_size, sizeof(bus->log) - bus->log_size, format, values);
	va_end(values);
}

void bus_log_bytes(struct bus *bus, const u8 *bytes, unsigned int count)
{
	for (unsigned int i = 0; i < count && !bus->quiet; i++)
		bus_log(bus, "%02x", bytes ? bytes[i] : 0);
}

int bus_begin_transfer(struct bus *bus)
{
	while (READ_ONCE(bus->stuck)) {
		WRITE_ONCE(bus->waiting, 1);
		msleep(1);
	}
	WRITE_ONCE(bus->waiting, 0);
	if (bus->delay_ms)
		msleep(bus->delay_ms);
	return bus->unplugged ? -ENODEV : -bus->error;
}

static ssize_t read_log(struct file *file, char __user *text, size_t size, loff_t *position)
{
	struct bus *bus = file->private_data;

	guard(mutex)(&bus->log_lock);
	return simple_read_from_buffer(text, size, position, bus->log, bus->log_size);
}

static ssize_t empty_log(struct file *file, const char __user *text, size_t size, loff_t *position)
{
	struct bus *bus = file->private_data;

	guard(mutex)(&bus->log_lock);
	bus->log_size = 0;
	return size;
}

static void unplug(struct bus *bus)
{
	if (bus->unplugged)
		return;
	bus->unplugged = true;
	queue_work(system_long_wq, &bus->removal);
}

static ssize_t write_unplug(struct file *file, const char __user *text, size_t size, loff_t *position)
{
	unplug(file->private_data);
	return size;
}

static const struct file_operations log_file = { .open = simple_open, .read = read_log, .write = empty_log };
static const struct file_operations unplug_file = { .open = simple_open, .write = write_unplug };

void *bus_create(size_t size, const char *kind, int number, work_func_t remove)
{
	struct bus *bus = kvzalloc(size, GFP_KERNEL);
	char name[16];

	if (!bus)
		return NULL;
	mutex_init(&bus->log_lock);
	INIT_WORK(&bus->removal, remove);
	list_add(&bus->node, &buses);
	snprintf(name, sizeof(name), "%s-%d", kind, number);
	bus->debug = debugfs_create_dir(name, debug_root);
	debugfs_create_file("log", 0600, bus->debug, bus, &log_file);
	debugfs_create_file("unplug", 0200, bus->debug, bus, &unplug_file);
	debugfs_create_bool("quiet", 0600, bus->debug, &bus->quiet);
	debugfs_create_bool("stuck", 0600, bus->debug, &bus->stuck);
	debugfs_create_u32("waiting", 0400, bus->debug, &bus->waiting);
	debugfs_create_u32("delay_ms", 0600, bus->debug, &bus->delay_ms);
	debugfs_create_u32("error", 0600, bus->debug, &bus->error);
	return bus;
}

static void remove_buses(void)
{
	struct bus *bus, *next;

	debugfs_remove(debug_root);
	list_for_each_entry_safe(bus, next, &buses, node) {
		WRITE_ONCE(bus->stuck, false);
		unplug(bus);
		flush_work(&bus->removal);
		kvfree(bus);
	}
	root_device_unregister(bus_parent);
}

static int __init add_buses(void)
{
	int error = 0;

	bus_parent = root_device_register("bus-habits");
	if (IS_ERR(bus_parent))
		return PTR_ERR(bus_parent);
	debug_root = debugfs_create_dir("bus-habits", NULL);
	for (int i = 0; i < i2c_count && !error; i++)
		error = add_i2c_bus(i + 1, i2c_habits[i], addresses, address_count);
	for (int i = 0; i < spi_count && !error; i++)
		error = add_spi_bus(i, spi_habits[i], adc_driver);
	for (int i = 0; i < w1_count && !error; i++)
		error = add_w1_bus(i + 1);
	if (error)
		remove_buses();
	return error;
}

module_init(add_buses);
module_exit(remove_buses);
MODULE_DESCRIPTION("I2C, SPI and 1-Wire buses with the habits of real drivers");
MODULE_LICENSE("Dual MIT/GPL");
