// SPDX-License-Identifier: MIT
/*
 * A 1-Wire bus with powered thermometers of the DS18B20's kind, under the kernel's own w1_therm.
 *
 * In debugfs, the file `chips` is an array of struct chip. A chip whose ROM code is 0 is absent. As on a real one,
 * `measured` reaches the scratchpad only when the chip is told to convert.
 *
 * The log has a line for each such command: "convert all", or "convert" and the chip's place in the array.
 * While the file `error` is set, no chip answers a reset.
 */
#include <linux/module.h>
#include <linux/w1.h>
#include "bus.h"

#define CHIP_COUNT 32
#define SCRATCHPAD_SIZE 9

struct chip {
	u64 rom;
	u8 measured[SCRATCHPAD_SIZE], scratchpad[SCRATCHPAD_SIZE];
} __packed;

enum phase { ROM_COMMAND, ROM_CODE, FUNCTION, SENDING, IDLE };

struct w1_bus {
	struct bus bus;
	struct w1_bus_master master;
	struct debugfs_blob_wrapper file;
	bool added;
	enum phase phase;
	unsigned int position;
	/* The ROM code that the master has named, or 0 for all chips. */
	u64 selected;
	struct chip chips[CHIP_COUNT];
};

static bool is_selected(struct w1_bus *w1, struct chip *chip)
{
	return chip->rom && (!w1->selected || chip->rom == w1->selected);
}

static u8 reset_bus(void *data)
{
	struct w1_bus *w1 = data;

	w1->phase = ROM_COMMAND;
	w1->selected = w1->position = 0;
	return bus_begin_transfer(&w1->bus) != 0;
}

static void convert(struct w1_bus *w1)
{
	if (!w1->selected)
		bus_log(&w1->bus, "convert all\n");
	for (int i = 0; i < CHIP_COUNT; i++) {
		if (!is_selected(w1, &w1->chips[i]))
			continue;
		memcpy(w1->chips[i].scratchpad, w1->chips[i].measured, SCRATCHPAD_SIZE);
		if (w1->selected)
			bus_log(&w1->bus, "convert %d\n", i);
	}
}

static void write_byte(void *data, u8 byte)
{
	struct w1_bus *w1 = data;

	if (w1->phase == ROM_COMMAND) {
		w1->phase = byte == W1_MATCH_ROM ? ROM_CODE : FUNCTION;
	} else if (w1->phase == ROM_CODE) {
		w1->selected |= (u64)byte << 8 * w1->position;
		if (++w1->position == sizeof(w1->selected))
			w1->phase = FUNCTION;
	} else if (w1->phase == FUNCTION) {
		if (byte == W1_CONVERT_TEMP)
			convert(w1);
		w1->phase = byte == W1_READ_SCRATCHPAD ? SENDING : IDLE;
		w1->position = 0;
	}
}

/* The pull-up resistor makes the line read high unless a chip drives it. */
static u8 read_byte(void *data)
{
	struct w1_bus *w1 = data;

	for (int i = 0; i < CHIP_COUNT && w1->phase == SENDING && w1->position < SCRATCHPAD_SIZE; i++)
		if (is_selected(w1, &w1->chips[i]))
			return w1->chips[i].scratchpad[w1->position++];
	return 0xff;
}

/* The driver reads a single bit only to ask whether a chip has its own supply. */
static u8 touch_bit(void *data, u8 bit)
{
	return bit;
}

static void search(void *data, struct w1_master *master, u8 type, w1_slave_found_callback found)
{
	struct w1_bus *w1 = data;

	for (int i = 0; i < CHIP_COUNT; i++)
		if (w1->chips[i].rom)
			found(master, w1->chips[i].rom);
}

static void remove_master(struct work_struct *work)
{
	struct w1_bus *w1 = container_of(work, struct w1_bus, bus.removal);

	if (w1->added)
		w1_remove_master_device(&w1->master);
}

int add_w1_bus(int number)
{
	struct w1_bus *w1 = bus_create(sizeof(*w1), "w1", number, remove_master);
	int error;

	if (!w1)
		return -ENOMEM;
	w1->file = (struct debugfs_blob_wrapper){ w1->chips, sizeof(w1->chips) };
	debugfs_create_blob("chips", 0600, w1->bus.debug, &w1->file);
	w1->master = (struct w1_bus_master){
		.data = w1,
		.reset_bus = reset_bus,
		.write_byte = write_byte,
		.read_byte = read_byte,
		.touch_bit = touch_bit,
		.search = search,
	};
	error = w1_add_master_device(&w1->master);
	w1->added = !error;
	return error;
}
