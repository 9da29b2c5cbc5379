// SPDX-License-Identifier: GPL-2.0
/*
 * usage: fb-client DEVICE STEP...
 *
 * A client of a framebuffer device. The steps are:
 *
 *   info        print the width, the height, the bits a pixel, and the offset
 *               and length of red, green and blue
 *   graphics    keep the console and its cursor off the screen
 *   write FILE  draw the file's rows, which have no padding, by write()
 *   mmap FILE   the same, through a mapping
 *   blank, unblank
 *   sh COMMAND
 */

#include <err.h>
#include <fcntl.h>
#include <linux/fb.h>
#include <linux/kd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

static struct fb_fix_screeninfo fixed;
static struct fb_var_screeninfo screen;
static int device;

#define CHECK(call) do { if ((call) < 0) err(1, "%s", #call); } while (0)

static void write_row(const char *row, size_t length, size_t offset)
{
	CHECK(lseek(device, offset, SEEK_SET));
	if (write(device, row, length) != (ssize_t)length)
		err(1, "write at %zu", offset);
}

/* The mapping lasts, so a second picture has to be noticed in pages that the first has touched. */
static void store_row(const char *row, size_t length, size_t offset)
{
	static char *memory;

	if (!memory)
		memory = mmap(NULL, fixed.smem_len, PROT_READ | PROT_WRITE, MAP_SHARED, device, 0);
	if (memory == MAP_FAILED)
		err(1, "mmap");
	memcpy(memory + offset, row, length);
}

static void draw(const char *path, void (*put_row)(const char *, size_t, size_t))
{
	size_t pixel = screen.bits_per_pixel / 8, length = screen.xres * pixel;
	char *picture = calloc(screen.yres, length);
	FILE *file = fopen(path, "r");

	if (!picture || !file)
		err(1, "%s", path);
	if (fread(picture, length, screen.yres, file) != screen.yres)
		errx(1, "%s is smaller than the screen", path);
	for (size_t y = 0; y < screen.yres; y++)
		put_row(picture + y * length, length,
			(screen.yoffset + y) * fixed.line_length + screen.xoffset * pixel);
	fclose(file);
	free(picture);
}

static void print_info(void)
{
	printf("%u %u %u %u/%u %u/%u %u/%u\n", screen.xres, screen.yres, screen.bits_per_pixel,
	       screen.red.offset, screen.red.length, screen.green.offset, screen.green.length,
	       screen.blue.offset, screen.blue.length);
	fflush(stdout);
}

static void hide_console(void)
{
	int console;

	CHECK(console = open("/dev/tty0", O_RDWR));
	CHECK(ioctl(console, KDSETMODE, KD_GRAPHICS));
	close(console);
}

static void run(const char *command)
{
	if (system(command))
		errx(1, "failed: %s", command);
}

int main(int argc, char **argv)
{
	if (argc < 3)
		errx(2, "usage: fb-client DEVICE STEP...");

	device = open(argv[1], O_RDWR);
	if (device < 0)
		err(1, "%s", argv[1]);
	CHECK(ioctl(device, FBIOGET_FSCREENINFO, &fixed));
	CHECK(ioctl(device, FBIOGET_VSCREENINFO, &screen));

	for (char **step = argv + 2; *step; step++) {
		if (!strcmp(*step, "info"))
			print_info();
		else if (!strcmp(*step, "graphics"))
			hide_console();
		else if (!strcmp(*step, "blank"))
			CHECK(ioctl(device, FBIOBLANK, FB_BLANK_POWERDOWN));
		else if (!strcmp(*step, "unblank"))
			CHECK(ioctl(device, FBIOBLANK, FB_BLANK_UNBLANK));
		else if (!strcmp(*step, "write") && step[1])
			draw(*++step, write_row);
		else if (!strcmp(*step, "mmap") && step[1])
			draw(*++step, store_row);
		else if (!strcmp(*step, "sh") && step[1])
			run(*++step);
		else
			errx(2, "'%s' is no step, or lacks its argument", *step);
	}
	return 0;
}
