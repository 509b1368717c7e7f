// SPDX-License-Identifier: MIT
/*
 * GPIO chips with the habits of real drivers, which gpio-sim lacks. One chip for each of `labels`:
 *
 *   insmod gpio-habits.ko habit=allwinner labels=first,second lines=72,8
 *
 *   allwinner  The interrupt is a pin function, which setting the direction leaves. No get_direction.
 *   omap       Debounce is in hardware, with one period for the chip, and EINVAL above 7,936 us.
 *   expander   Interrupts are nested. Edges are found by comparing with the levels last read.
 *   unwired    An expander with no interrupt.
 *
 * Lines are named <label>-<offset>. In debugfs, gpio-habits/<label>/ has:
 *
 *   <offset>     Reads the level, and writes the level that the outside world gives.
 *   silent       While set, every access is ENXIO, as when a chip on a bus does not answer.
 *   busy_irq     The offset of a line whose interrupt is EBUSY, though it shows as free.
 *   debounce_us  The hardware's period. It is only recorded.
 */
#include <linux/debugfs.h>
#include <linux/gpio/driver.h>
#include <linux/interrupt.h>
#include <linux/module.h>
#include <linux/pinctrl/pinconf-generic.h>
#include <linux/platform_device.h>

#define MAX_CHIPS 2
#define OMAP_MAX_DEBOUNCE_US 7936

enum habit { ALLWINNER, OMAP, EXPANDER, UNWIRED };
static const char *const habit_names[] = { "allwinner", "omap", "expander", "unwired" };

static char *habit_name, *labels[MAX_CHIPS];
static int line_counts[MAX_CHIPS], chip_count;
module_param_named(habit, habit_name, charp, 0);
module_param_array(labels, charp, &chip_count, 0);
module_param_array_named(lines, line_counts, int, NULL, 0);

static enum habit habit;
static struct dentry *debug_root;
static struct platform_device *devices[MAX_CHIPS];

struct line {
	struct chip *chip;
	bool outside, driven, is_output, last_read, muxed_to_irq, unmasked;
	unsigned int trigger;
};

struct chip {
	struct gpio_chip gpio;
	struct dentry *debug;
	bool silent;
	u32 busy_irq, debounce_us;
	struct line lines[];
};

static struct line *line_at(struct gpio_chip *gpio, unsigned int offset)
{
	return &container_of(gpio, struct chip, gpio)->lines[offset];
}

static struct line *line_of(struct irq_data *irq)
{
	return line_at(irq_data_get_irq_chip_data(irq), irq->hwirq);
}

static bool level_of(struct line *line)
{
	return line->is_output ? line->driven : line->outside;
}

static int get(struct gpio_chip *gpio, unsigned int offset)
{
	struct line *line = line_at(gpio, offset);

	if (line->chip->silent)
		return -ENXIO;
	return line->last_read = level_of(line);
}

static void set(struct gpio_chip *gpio, unsigned int offset, int value)
{
	line_at(gpio, offset)->driven = value;
}

static int get_direction(struct gpio_chip *gpio, unsigned int offset)
{
	return line_at(gpio, offset)->is_output ? GPIO_LINE_DIRECTION_OUT : GPIO_LINE_DIRECTION_IN;
}

static int turn(struct line *line, bool is_output)
{
	if (line->chip->silent)
		return -ENXIO;
	line->is_output = is_output;
	line->muxed_to_irq = false;
	return 0;
}

static int direction_input(struct gpio_chip *gpio, unsigned int offset)
{
	return turn(line_at(gpio, offset), false);
}

static int direction_output(struct gpio_chip *gpio, unsigned int offset, int value)
{
	set(gpio, offset, value);
	return turn(line_at(gpio, offset), true);
}

/* Bias is ignored, as on most boards but the Pi and Allwinner's. */
static int set_config(struct gpio_chip *gpio, unsigned int offset, unsigned long config)
{
	u32 period_us = pinconf_to_config_argument(config);

	if (habit != OMAP || pinconf_to_config_param(config) != PIN_CONFIG_INPUT_DEBOUNCE)
		return -ENOTSUPP;
	if (period_us > OMAP_MAX_DEBOUNCE_US)
		return -EINVAL;
	line_at(gpio, offset)->chip->debounce_us = period_us;
	return 0;
}

static void mask(struct irq_data *irq)
{
	line_of(irq)->unmasked = false;
}

static void unmask(struct irq_data *irq)
{
	line_of(irq)->unmasked = true;
}

static int set_trigger(struct irq_data *irq, unsigned int trigger)
{
	line_of(irq)->trigger = trigger;
	return 0;
}

static int request_resources(struct irq_data *irq)
{
	struct line *line = line_of(irq);

	if (irq->hwirq == line->chip->busy_irq)
		return -EBUSY;
	line->muxed_to_irq = true;
	return gpiochip_irq_reqres(irq);
}

static const struct irq_chip interrupts = {
	.name = "gpio-habits",
	.irq_mask = mask,
	.irq_unmask = unmask,
	.irq_set_type = set_trigger,
	.irq_request_resources = request_resources,
	.irq_release_resources = gpiochip_irq_relres,
	.flags = IRQCHIP_IMMUTABLE,
};

static int read_level(void *data, u64 *level)
{
	*level = level_of(data);
	return 0;
}

static int write_level(void *data, u64 level)
{
	struct line *line = data;
	struct chip *chip = line->chip;
	bool before = habit == EXPANDER ? line->last_read : line->outside;
	unsigned int irq;

	line->outside = level;
	if (!line->unmasked || line->is_output || (habit == ALLWINNER && !line->muxed_to_irq))
		return 0;
	line->last_read = line->outside;
	if (before == line->outside || !(line->trigger & (level ? IRQ_TYPE_EDGE_RISING : IRQ_TYPE_EDGE_FALLING)))
		return 0;
	irq = irq_find_mapping(chip->gpio.irq.domain, line - chip->lines);
	if (habit == EXPANDER)
		handle_nested_irq(irq);
	else
		generic_handle_irq_safe(irq);
	return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(level_file, read_level, write_level, "%llu\n");

static int probe(struct platform_device *device)
{
	struct device *dev = &device->dev;
	int count = line_counts[device->id], error;
	struct chip *chip = devm_kzalloc(dev, struct_size(chip, lines, count), GFP_KERNEL);
	const char **names = devm_kcalloc(dev, count, sizeof(*names), GFP_KERNEL);

	if (!chip || !names)
		return -ENOMEM;
	chip->busy_irq = U32_MAX;
	chip->gpio = (struct gpio_chip){
		.label = labels[device->id],
		.parent = dev,
		.owner = THIS_MODULE,
		.base = -1,
		.ngpio = count,
		.names = names,
		.can_sleep = habit >= EXPANDER,
		.get = get,
		.set = set,
		.get_direction = habit == ALLWINNER ? NULL : get_direction,
		.direction_input = direction_input,
		.direction_output = direction_output,
		.set_config = set_config,
	};
	if (habit != UNWIRED) {
		gpio_irq_chip_set_chip(&chip->gpio.irq, &interrupts);
		chip->gpio.irq.handler = handle_simple_irq;
		chip->gpio.irq.threaded = habit == EXPANDER;
	}
	for (int offset = 0; offset < count; offset++) {
		chip->lines[offset].chip = chip;
		names[offset] = devm_kasprintf(dev, GFP_KERNEL, "%s-%d", chip->gpio.label, offset);
	}
	error = devm_gpiochip_add_data(dev, &chip->gpio, NULL);
	if (error)
		return error;

	chip->debug = debugfs_create_dir(chip->gpio.label, debug_root);
	debugfs_create_bool("silent", 0600, chip->debug, &chip->silent);
	debugfs_create_u32("busy_irq", 0600, chip->debug, &chip->busy_irq);
	debugfs_create_u32("debounce_us", 0400, chip->debug, &chip->debounce_us);
	for (int offset = 0; offset < count; offset++) {
		char name[12];

		snprintf(name, sizeof(name), "%d", offset);
		debugfs_create_file_unsafe(name, 0600, chip->debug, &chip->lines[offset], &level_file);
	}
	platform_set_drvdata(device, chip);
	return 0;
}

static void remove(struct platform_device *device)
{
	struct chip *chip = platform_get_drvdata(device);

	debugfs_remove(chip->debug);
}

static struct platform_driver driver = { .driver.name = "gpio-habits", .probe = probe, .remove = remove };

static int __init habits_init(void)
{
	int found = match_string(habit_names, ARRAY_SIZE(habit_names), habit_name ?: "");

	if (found < 0)
		return found;
	habit = found;
	debug_root = debugfs_create_dir("gpio-habits", NULL);
	for (int i = 0; i < chip_count; i++)
		devices[i] = platform_device_register_simple("gpio-habits", i, NULL, 0);
	return platform_driver_register(&driver);
}
module_init(habits_init);

static void __exit habits_exit(void)
{
	platform_driver_unregister(&driver);
	for (int i = 0; i < chip_count; i++)
		platform_device_unregister(devices[i]);
	debugfs_remove(debug_root);
}
module_exit(habits_exit);

MODULE_DESCRIPTION("GPIO chips with the habits of real drivers, for gpioline's tests");
MODULE_LICENSE("Dual MIT/GPL");
