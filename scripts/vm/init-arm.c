/*
 * Process 1 of the arm64 guests. It runs the suite on 64-bit and 32-bit Node.js, and reports as init.sh does.
 * On the Raspberry Pi, it gets the suite's path as an argument, and reports on the console, which is all it has.
 */
#include <fcntl.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/reboot.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

/* Redirects fd to a virtio port. It tries each device number, since that depends on the order of probing. */
static void send_to_port(int port, int fd)
{
	char path[32];
	for (int device = 0; device < 8; device++) {
		snprintf(path, sizeof(path), "/dev/vport%dp%d", device, port);
		dup2(open(path, O_WRONLY), fd);
	}
}

static void load_module(const char *path, const char *parameters)
{
	if (syscall(SYS_finit_module, open(path, O_RDONLY | O_CLOEXEC), parameters, 0) != 0)
		perror(path);
}

static int run_suite(char *node, char *library_path, char *suite)
{
	char *arguments[] = { node, "--test-reporter=spec", suite, NULL };
	char *environment[] = { library_path, "NO_COLOR=1", NULL };
	int status;
	pid_t child = fork();
	if (child == 0) {
		execve(node, arguments, environment);
		perror(node);
		_exit(127);
	}
	return waitpid(child, &status, 0) == child && status == 0;
}

int main(int argc, char **argv)
{
	mount("proc", "/proc", "proc", 0, NULL);
	mount("sysfs", "/sys", "sysfs", 0, NULL);
	mount("configfs", "/sys/kernel/config", "configfs", 0, NULL);
	mount("debugfs", "/sys/kernel/debug", "debugfs", 0, NULL);
	mount("devtmpfs", "/dev", "devtmpfs", 0, NULL);
	if (argc > 1) {
		printf("exit status %d\n", !run_suite("/arm64/node", "LD_LIBRARY_PATH=/arm64/lib", argv[1]));
		fflush(stdout);
		return pause();
	}
	mount("job", "/job", "9p", 0, "trans=virtio");
	send_to_port(1, STDOUT_FILENO);
	send_to_port(2, STDERR_FILENO);
	load_module("/spidev.ko", "");
	load_module("/bus-habits.ko", "i2c=bitbang,smbus spi=bcm2835 chips=0x48,0x50");

	int passed = run_suite("/arm64/node", "LD_LIBRARY_PATH=/arm64/lib", "/app/suite.mjs");
	passed &= run_suite("/arm/node", "LD_LIBRARY_PATH=/arm/lib", "/app/suite.mjs");

	FILE *status = fopen("/job/status", "w");
	fprintf(status, "%d\n", !passed);
	fclose(status);
	return reboot(RB_AUTOBOOT);
}
