// SPDX-License-Identifier: MIT
/*
 * The habits of SPI controllers:
 *
 *   bcm2835     SPI0 of a Raspberry Pi 0 to 4: 8-bit words, the four modes, three wires, and chip select high or unused.
 *   designware  A Raspberry Pi 5 under the upstream driver: words of 4 to 32 bits, the four modes, and loopback.
 *   everything  Every mode bit and word size.
 *
 * At chip select 0 is an MCP3008, whose input n reads 100 * n + 23. At chip select 1 is a chip that answers each byte
 * with its complement.
 *
 * The log has a line for each time that a chip is selected, with its transfers, such as
 * "0: 018000 mode=0 bits=8 hz=1000000 us=0; ffff mode=0 bits=8 hz=500 us=10;".
 */
#include <linux/module.h>
#include <linux/spi/spi.h>
#include "bus.h"

#define CHIP_COUNT 2

static const struct habit {
	const char *name;
	u32 mode_bits, word_sizes;
} habits[] = {
	{ "bcm2835", SPI_MODE_3 | SPI_CS_HIGH | SPI_NO_CS | SPI_3WIRE, SPI_BPW_MASK(8) },
	{ "designware", SPI_MODE_3 | SPI_LOOP, SPI_BPW_RANGE_MASK(4, 32) },
	{ "everything", 0xff, SPI_BPW_RANGE_MASK(1, 32) },
};

struct spi_bus {
	struct bus bus;
	struct spi_controller *controller;
	/* How many bytes each chip has had since it was selected. */
	unsigned int position[CHIP_COUNT];
	/* How many clock pulses the MCP3008 has had, counted from its start bit. */
	unsigned int adc_clocks, adc_input;
};

/* After the start bit come a mode bit, three bits of the input's number, a pause, a zero and the reading's ten bits. */
static bool clock_adc(struct spi_bus *spi, bool bit)
{
	unsigned int clock = spi->adc_clocks;

	if (clock > 0 || bit)
		spi->adc_clocks++;
	if (clock >= 2 && clock <= 4)
		spi->adc_input = (spi->adc_input << 1 | bit) & 7;
	return clock >= 7 && clock <= 16 && (100 * spi->adc_input + 23) & BIT(16 - clock);
}

static u8 adc_answer(struct spi_bus *spi, unsigned int position, u8 byte)
{
	u8 answer = 0;

	if (position == 0)
		spi->adc_clocks = 0;
	for (int bit = 7; bit >= 0; bit--)
		answer |= clock_adc(spi, byte & BIT(bit)) << bit;
	return answer;
}

static int transfer_one(struct spi_controller *controller, struct spi_device *device, struct spi_transfer *transfer)
{
	struct spi_bus *spi = spi_controller_get_devdata(controller);
	int chip = spi_get_chipselect(device, 0);
	int error = bus_begin_transfer(&spi->bus);
	const u8 *sent = transfer->tx_buf;
	u8 *received = transfer->rx_buf;

	if (error)
		return error;
	if (spi->position[chip] == 0)
		bus_log(&spi->bus, "%d:", chip);
	bus_log(&spi->bus, " ");
	bus_log_bytes(&spi->bus, sent, transfer->len);
	bus_log(&spi->bus, " mode=%x bits=%d hz=%u us=%d;", device->mode, transfer->bits_per_word, transfer->speed_hz,
		transfer->delay.value);
	for (unsigned int i = 0; i < transfer->len; i++) {
		u8 byte = sent ? sent[i] : 0;
		u8 answer = chip == 0 ? adc_answer(spi, spi->position[chip], byte) : ~byte;

		spi->position[chip]++;
		if (received)
			received[i] = device->mode & SPI_LOOP ? byte : answer;
	}
	return 0;
}

/* The core gives the level of the line, and may repeat it. */
static void set_chip_select(struct spi_device *device, bool high)
{
	struct spi_bus *spi = spi_controller_get_devdata(device->controller);
	int chip = spi_get_chipselect(device, 0);

	if (high == !!(device->mode & SPI_CS_HIGH) || spi->position[chip] == 0)
		return;
	spi->position[chip] = 0;
	bus_log(&spi->bus, "\n");
}

static void remove_controller(struct work_struct *work)
{
	struct spi_bus *spi = container_of(work, struct spi_bus, bus.removal);

	if (spi->controller)
		spi_unregister_controller(spi->controller);
}

int add_spi_bus(int number, const char *name, bool adc_has_driver)
{
	struct spi_bus *spi = bus_create(sizeof(*spi), "spi", number, remove_controller);
	const struct habit *habit = NULL;
	struct spi_controller *controller;
	int error;

	for (int i = 0; i < ARRAY_SIZE(habits); i++)
		if (!strcmp(habits[i].name, name))
			habit = &habits[i];
	if (!habit)
		return -EINVAL;
	controller = spi ? devm_spi_alloc_host(bus_parent, 0) : NULL;
	if (!controller)
		return -ENOMEM;
	spi_controller_set_devdata(controller, spi);
	controller->bus_num = number;
	controller->num_chipselect = CHIP_COUNT;
	controller->mode_bits = habit->mode_bits;
	controller->bits_per_word_mask = habit->word_sizes;
	controller->transfer_one = transfer_one;
	controller->set_cs = set_chip_select;
	error = spi_register_controller(controller);
	if (error)
		return error;
	spi->controller = controller;

	for (int chip = 0; chip < CHIP_COUNT; chip++) {
		/* spidev binds only to the names in its table. The speed is that of a Raspberry Pi's device tree. */
		struct spi_board_info info = { .modalias = "dh2228fv", .max_speed_hz = 125000000, .chip_select = chip };

		if (chip == 0 && adc_has_driver)
			strscpy(info.modalias, "mcp3008");
		if (!spi_new_device(controller, &info))
			return -ENODEV;
	}
	return 0;
}
