/* The benchmark's C program. It gives the baseline for each measure, and flips gpio-sim lines. */
#include <fcntl.h>
#include <linux/gpio.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <linux/spi/spidev.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#define QUEUE_SIZE 1024
#define EDGES (GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_RISING | GPIO_V2_LINE_FLAG_EDGE_FALLING)

static struct gpio_v2_line_event events[QUEUE_SIZE];
static volatile unsigned long long sink, timestamps[QUEUE_SIZE];

static long checked(long result, const char *what)
{
	if (result < 0) {
		perror(what);
		exit(1);
	}
	return result;
}

static double now_ns(void)
{
	struct timespec time;
	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1e9 + time.tv_nsec;
}

static int take_line(const char *chip, int offset, unsigned long long flags)
{
	struct gpio_v2_line_request request = {
		.offsets = { offset }, .num_lines = 1, .config.flags = flags, .event_buffer_size = QUEUE_SIZE,
	};
	checked(ioctl(checked(open(chip, O_RDWR), chip), GPIO_V2_GET_LINE_IOCTL, &request), "request");
	return request.fd;
}

/* Prints the nanoseconds per call. The first pass is a warm-up. */
static void time_calls(int line, unsigned long request, int calls)
{
	struct gpio_v2_line_values values = { .mask = 1 };
	double start = 0;
	for (int pass = 0; pass < 2; pass++) {
		start = now_ns();
		for (int i = 0; i < calls; i++) {
			values.bits = i & 1;
			checked(ioctl(line, request, &values), "ioctl");
		}
	}
	printf("%f\n", (now_ns() - start) / calls);
}

/* Like time_calls, but for an ioctl whose argument stays the same. */
static void time_transfers(int bus, unsigned long request, void *argument, int calls)
{
	double start = 0;
	for (int pass = 0; pass < 2; pass++) {
		start = now_ns();
		for (int i = 0; i < calls; i++)
			checked(ioctl(bus, request, argument), "ioctl");
	}
	printf("%f\n", (now_ns() - start) / calls);
}

static void time_registers(const char *path, int address, int length, int calls)
{
	union i2c_smbus_data data = { .block = { length } };
	struct i2c_smbus_ioctl_data call = {
		I2C_SMBUS_READ, 0, length == 2 ? I2C_SMBUS_WORD_DATA : I2C_SMBUS_I2C_BLOCK_DATA, &data,
	};
	int bus = checked(open(path, O_RDWR), path);
	checked(ioctl(bus, I2C_SLAVE, address), "address");
	time_transfers(bus, I2C_SMBUS, &call, calls);
}

static void time_spi(const char *path, int speed_hz, int calls)
{
	unsigned char sent[3] = { 0x01, 0x80 }, received[3];
	struct spi_ioc_transfer transfer = { (unsigned long)sent, (unsigned long)received, sizeof(sent), speed_hz };
	time_transfers(checked(open(path, O_RDWR), path), SPI_IOC_MESSAGE(1), &transfer, calls);
}

static void set_pull(int pull, int up)
{
	const char *level = up ? "pull-up" : "pull-down";
	checked(pwrite(pull, level, strlen(level), 0), "pull");
}

/* Overfills each line's queue. Two flips merge if the first has not been handled, so it sleeps between them. */
static void fill(int lines, char **pull_files)
{
	int pulls[lines];
	for (int line = 0; line < lines; line++)
		pulls[line] = checked(open(pull_files[line], O_WRONLY), pull_files[line]);
	for (int i = 0; i < QUEUE_SIZE * 3 / 2; i++) {
		for (int line = 0; line < lines; line++)
			set_pull(pulls[line], !(i & 1));
		usleep(50);
	}
}

/* Flips one line, or two in turn as an encoder does. Prints the nanoseconds that the flips took. */
static void flip(int flips, double interval_ns, int lines, char **pull_files)
{
	int pulls[2];
	for (int i = 0; i < lines; i++)
		pulls[i] = checked(open(pull_files[i], O_WRONLY), pull_files[i]);
	double start = now_ns();
	for (int i = 0; i < flips; i++) {
		while (interval_ns > 0 && now_ns() < start + i * interval_ns)
			;
		set_pull(pulls[i % lines], !(i / lines & 1));
	}
	printf("%f\n", now_ns() - start);
}

static int read_events(int line)
{
	int count = checked(read(line, events, sizeof(events)), "read") / sizeof(events[0]);
	for (int i = 0; i < count; i++) {
		sink += events[i].offset + events[i].id + events[i].line_seqno;
		timestamps[i] = events[i].timestamp_ns;
	}
	return count;
}

static int compare(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Fills the queues of the chip's first lines, and prints the median of the nanoseconds to read one. */
static void drain(const char *chip, int queues, const char *fill_command)
{
	int lines[queues];
	double times[queues];
	for (int i = 0; i < queues; i++)
		lines[i] = take_line(chip, i, EDGES);
	memset(events, 1, sizeof(events));
	checked(-!!system(fill_command), fill_command);
	for (int i = 0; i < queues; i++) {
		double start = now_ns();
		int count = read_events(lines[i]);
		times[i] = now_ns() - start;
		checked(count - QUEUE_SIZE, "the queue was not full");
	}
	qsort(times, queues, sizeof(times[0]), compare);
	printf("%f\n", times[queues / 2]);
}

/* Prints the median and the 99th percentile of the nanoseconds from a pull to its event being read. */
static void latency(int line, const char *pull_file, int pulls)
{
	int pull = checked(open(pull_file, O_WRONLY), pull_file);
	struct pollfd input = { line, POLLIN };
	double times[pulls];
	for (int pass = 0; pass < 2; pass++) {
		for (int i = 0; i < pulls; i++) {
			double start = now_ns();
			set_pull(pull, !(i & 1));
			checked(poll(&input, 1, -1), "poll");
			read_events(line);
			times[i] = now_ns() - start;
		}
	}
	qsort(times, pulls, sizeof(times[0]), compare);
	printf("%f %f\n", times[pulls / 2], times[pulls * 99 / 100]);
}

/* Reads until stdin ends and the queue is empty, then prints how many events it got and how many it lost. */
static void follow(int line)
{
	struct pollfd inputs[] = { { line, POLLIN }, { STDIN_FILENO, POLLIN } };
	unsigned int delivered = 0, numbered = 0;
	puts("ready");
	fflush(stdout);
	while (checked(poll(inputs, 2, -1), "poll") && inputs[0].revents) {
		int count = read_events(line);
		delivered += count;
		numbered = events[count - 1].line_seqno;
	}
	printf("%u %u\n", delivered, numbered - delivered);
}

int main(int argc, char **argv)
{
	if (argc == 5 && !strcmp(argv[1], "set"))
		time_calls(take_line(argv[2], atoi(argv[3]), GPIO_V2_LINE_FLAG_OUTPUT), GPIO_V2_LINE_SET_VALUES_IOCTL, atoi(argv[4]));
	else if (argc == 5 && !strcmp(argv[1], "get"))
		time_calls(take_line(argv[2], atoi(argv[3]), GPIO_V2_LINE_FLAG_OUTPUT), GPIO_V2_LINE_GET_VALUES_IOCTL, atoi(argv[4]));
	else if ((argc == 5 || argc == 6) && !strcmp(argv[1], "flip"))
		flip(atoi(argv[2]), atof(argv[3]), argc - 4, argv + 4);
	else if (argc >= 3 && !strcmp(argv[1], "fill"))
		fill(argc - 2, argv + 2);
	else if (argc == 5 && !strcmp(argv[1], "drain"))
		drain(argv[2], atoi(argv[3]), argv[4]);
	else if (argc == 4 && !strcmp(argv[1], "follow"))
		follow(take_line(argv[2], atoi(argv[3]), EDGES));
	else if (argc == 6 && !strcmp(argv[1], "latency"))
		latency(take_line(argv[2], atoi(argv[3]), EDGES), argv[4], atoi(argv[5]));
	else if (argc == 6 && !strcmp(argv[1], "i2c"))
		time_registers(argv[2], atoi(argv[3]), atoi(argv[4]), atoi(argv[5]));
	else if (argc == 5 && !strcmp(argv[1], "spi"))
		time_spi(argv[2], atoi(argv[3]), atoi(argv[4]));
	else
		return 2;
	return 0;
}
