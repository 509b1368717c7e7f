// SPDX-License-Identifier: MIT
/*
 * The habits of I2C adapters:
 *
 *   bcm2835     A Raspberry Pi 0 to 4. No answer is EREMOTEIO, and a read must be the last message.
 *   designware  A Raspberry Pi 5 under the upstream driver. No answer is EREMOTEIO, and no message may be empty.
 *   bitbang     i2c-gpio, which can do everything. No answer is ENXIO, as on Rockchip, Allwinner and i.MX.
 *   smbus       A PC's i801, which has only SMBus calls. No answer is ENXIO.
 *   piix4       An older PC's, which also lacks I2C blocks.
 *
 * Each bus has a chip at each address in `chips`. A chip is a row of registers: a write starts with the number of the
 * first, in two bytes at 0x50 to 0x57 and otherwise in one, and a read goes on from the last one used. Its file in
 * debugfs, such as chip-48, reads and writes them. If 0x7c is among the chips, it serves the device-ID call.
 *
 * Writing a number to a chip's other file, such as model-48, makes it work as a sensor does:
 *
 *   1  Its registers have two bytes each, as those of an LM75 and an INA219 do.
 *   2  The same, as an ADS1115. From byte 16 on are the microvolts at its four inputs, as 32-bit little-endian numbers.
 *   3  It takes any command, and each read starts at byte 0, as with an SHT3x and a BH1750.
 *
 * The log has a line for each transfer, such as "48 w:00 r:1980" or "49 unanswered".
 * While the file `cut_short` is set, a transfer ends after its first message, with no error.
 */
#include <linux/i2c.h>
#include <linux/math64.h>
#include <linux/module.h>
#include <linux/unaligned.h>
#include "bus.h"

#define PLAIN (I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL)
#define SMBUS (I2C_FUNC_SMBUS_QUICK | I2C_FUNC_SMBUS_BYTE | I2C_FUNC_SMBUS_BYTE_DATA | \
	       I2C_FUNC_SMBUS_WORD_DATA | I2C_FUNC_SMBUS_BLOCK_DATA)

static const struct i2c_adapter_quirks no_empty_messages = { .flags = I2C_AQ_NO_ZERO_LEN };

static const struct habit {
	const char *name;
	u32 functions;
	int no_answer;
	bool read_must_be_last;
	const struct i2c_adapter_quirks *quirks;
} habits[] = {
	{ "bcm2835", PLAIN, EREMOTEIO, true },
	{ "designware", (I2C_FUNC_I2C | SMBUS | I2C_FUNC_SMBUS_I2C_BLOCK) & ~I2C_FUNC_SMBUS_QUICK, EREMOTEIO, false,
	  &no_empty_messages },
	{ "bitbang", PLAIN | I2C_FUNC_SMBUS_READ_BLOCK_DATA, ENXIO },
	{ "smbus", SMBUS | I2C_FUNC_SMBUS_I2C_BLOCK, ENXIO },
	{ "piix4", SMBUS, ENXIO },
};

enum model { BYTE_REGISTERS, WORD_REGISTERS, ADS1115, COMMANDS };

struct chip {
	u32 model;
	unsigned int size, next;
	u8 registers[1 << 13];
};

struct i2c_bus {
	struct bus bus;
	struct i2c_adapter adapter;
	const struct habit *habit;
	bool added, cut_short;
	/* A chip whose size is 0 is absent. */
	struct chip chips[128];
};

static u8 *next_register(struct chip *chip)
{
	return &chip->registers[chip->next++ & (chip->size - 1)];
}

/* Fills register 0 from the input and the range that register 1 selects. */
static void convert_ads1115(struct chip *chip)
{
	static const int range_mv[] = { 6144, 4096, 2048, 1024, 512, 256, 256, 256 };
	int input = chip->registers[2] >> 4 & 3, gain = chip->registers[2] >> 1 & 7;
	s64 microvolts = (s32)get_unaligned_le32(&chip->registers[16 + 4 * input]);
	s64 code = div_s64(microvolts * 32768, range_mv[gain] * 1000);

	put_unaligned_be16(clamp_t(s64, code, S16_MIN, S16_MAX), chip->registers);
}

static void write_to(struct chip *chip, const struct i2c_msg *message)
{
	int number_size = chip->size > 256 ? 2 : 1;

	if (message->len < number_size || chip->model == COMMANDS)
		return;
	chip->next = number_size == 2 ? message->buf[0] << 8 | message->buf[1] : message->buf[0];
	if (chip->model != BYTE_REGISTERS)
		chip->next *= 2;
	for (int i = number_size; i < message->len; i++)
		*next_register(chip) = message->buf[i];
}

static int read_from(struct chip *chip, struct i2c_msg *message)
{
	if (chip->model == COMMANDS)
		chip->next = 0;
	if (chip->model == ADS1115)
		convert_ads1115(chip);
	for (int i = 0; i < message->len; i++) {
		message->buf[i] = *next_register(chip);
		if (i > 0 || !(message->flags & I2C_M_RECV_LEN))
			continue;
		if (message->buf[0] == 0 || message->buf[0] > I2C_SMBUS_BLOCK_MAX)
			return -EPROTO;
		message->len += message->buf[0];
	}
	return 0;
}

static int transfer(struct i2c_adapter *adapter, struct i2c_msg *messages, int count)
{
	struct i2c_bus *i2c = i2c_get_adapdata(adapter);
	struct chip *chip = &i2c->chips[messages[0].addr & 0x7f];
	int error;

	for (int i = 0; i < count - 1; i++)
		if (i2c->habit->read_must_be_last && messages[i].flags & I2C_M_RD)
			return -EOPNOTSUPP;
	error = bus_begin_transfer(&i2c->bus);
	if (error)
		return error;
	if (!chip->size) {
		bus_log(&i2c->bus, "%02x unanswered\n", messages[0].addr);
		return -i2c->habit->no_answer;
	}
	if (i2c->cut_short)
		count = 1;
	bus_log(&i2c->bus, "%02x", messages[0].addr);
	for (struct i2c_msg *message = messages; message < messages + count && !error; message++) {
		bool reads = message->flags & I2C_M_RD;
		bool knows_blocks = i2c->habit->functions & I2C_FUNC_SMBUS_READ_BLOCK_DATA;

		/* A driver that does not know this flag ignores it, and so reads only the length byte. */
		if (!knows_blocks)
			message->flags &= ~I2C_M_RECV_LEN;
		if (reads)
			error = read_from(chip, message);
		else
			write_to(chip, message);
		bus_log(&i2c->bus, reads ? " r:" : " w:");
		bus_log_bytes(&i2c->bus, message->buf, message->len);
	}
	bus_log(&i2c->bus, "\n");
	return error ?: count;
}

/* Does an SMBus call as the messages that such hardware puts on the wire. */
static int smbus_transfer(struct i2c_adapter *adapter, u16 address, unsigned short flags, char direction, u8 command,
			  int kind, union i2c_smbus_data *data)
{
	bool reads = direction == I2C_SMBUS_READ;
	u8 written[2 + I2C_SMBUS_BLOCK_MAX] = { command };
	struct i2c_msg messages[2] = { { address, 0, 1, written }, { address, I2C_M_RD } };
	struct i2c_msg *payload = &messages[1];
	int result;

	if (kind == I2C_SMBUS_QUICK) {
		messages[0].len = 0;
		return min(transfer(adapter, &messages[reads], 1), 0);
	}
	if (kind == I2C_SMBUS_BYTE && !reads)
		return min(transfer(adapter, messages, 1), 0);

	payload->buf = data->block;
	if (kind == I2C_SMBUS_BYTE || kind == I2C_SMBUS_BYTE_DATA) {
		payload->len = 1;
	} else if (kind == I2C_SMBUS_WORD_DATA) {
		payload->len = 2;
	} else if (kind == I2C_SMBUS_BLOCK_DATA) {
		payload->flags |= I2C_M_RECV_LEN;
		payload->len = reads ? 1 : 1 + data->block[0];
	} else if (kind == I2C_SMBUS_I2C_BLOCK_DATA && i2c_check_functionality(adapter, I2C_FUNC_SMBUS_I2C_BLOCK)) {
		payload->buf++;
		payload->len = data->block[0];
	} else {
		return -EOPNOTSUPP;
	}

	if (kind == I2C_SMBUS_BYTE) {
		result = transfer(adapter, payload, 1);
	} else if (reads) {
		result = transfer(adapter, messages, 2);
	} else {
		memcpy(written + 1, payload->buf, payload->len);
		messages[0].len += payload->len;
		result = transfer(adapter, messages, 1);
	}
	return min(result, 0);
}

static u32 functions(struct i2c_adapter *adapter)
{
	return ((struct i2c_bus *)i2c_get_adapdata(adapter))->habit->functions;
}

static const struct i2c_algorithm plain = { .xfer = transfer, .functionality = functions };
static const struct i2c_algorithm smbus_only = { .smbus_xfer = smbus_transfer, .functionality = functions };

static ssize_t read_chip(struct file *file, char __user *bytes, size_t size, loff_t *position)
{
	struct chip *chip = file->private_data;

	return simple_read_from_buffer(bytes, size, position, chip->registers, chip->size);
}

static ssize_t write_chip(struct file *file, const char __user *bytes, size_t size, loff_t *position)
{
	struct chip *chip = file->private_data;

	chip->next = 0;
	return simple_write_to_buffer(chip->registers, chip->size, position, bytes, size);
}

static const struct file_operations chip_file = { .open = simple_open, .read = read_chip, .write = write_chip };

static void remove_adapter(struct work_struct *work)
{
	struct i2c_bus *i2c = container_of(work, struct i2c_bus, bus.removal);

	if (i2c->added)
		i2c_del_adapter(&i2c->adapter);
}

int add_i2c_bus(int number, const char *habit, const ushort *addresses, int count)
{
	struct i2c_bus *i2c = bus_create(sizeof(*i2c), "i2c", number, remove_adapter);
	char name[16];
	int error;

	if (!i2c)
		return -ENOMEM;
	for (int i = 0; i < ARRAY_SIZE(habits); i++)
		if (!strcmp(habits[i].name, habit))
			i2c->habit = &habits[i];
	if (!i2c->habit)
		return -EINVAL;
	for (int i = 0; i < count; i++) {
		struct chip *chip = &i2c->chips[addresses[i] & 0x7f];

		chip->size = (addresses[i] & 0x78) == 0x50 ? sizeof(chip->registers) : 256;
		snprintf(name, sizeof(name), "chip-%02x", addresses[i]);
		debugfs_create_file(name, 0600, i2c->bus.debug, chip, &chip_file);
		snprintf(name, sizeof(name), "model-%02x", addresses[i]);
		debugfs_create_u32(name, 0600, i2c->bus.debug, &chip->model);
	}
	debugfs_create_bool("cut_short", 0600, i2c->bus.debug, &i2c->cut_short);

	i2c->adapter.owner = THIS_MODULE;
	i2c->adapter.nr = number;
	i2c->adapter.dev.parent = bus_parent;
	i2c->adapter.algo = i2c->habit->functions & I2C_FUNC_I2C ? &plain : &smbus_only;
	i2c->adapter.quirks = i2c->habit->quirks;
	strscpy(i2c->adapter.name, habit);
	i2c_set_adapdata(&i2c->adapter, i2c);
	error = i2c_add_numbered_adapter(&i2c->adapter);
	i2c->added = !error;
	return error;
}
