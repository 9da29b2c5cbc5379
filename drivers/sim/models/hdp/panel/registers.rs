// SPDX-License-Identifier: GPL-2.0

//! Appendix B: the registers, and the commands of Table 15.

use super::{Buffer, Panel, State};
use crate::chip::{Context, Nanos};
use crate::models::hdp::page::{ROW_BYTES, SIDE};

const MODE: u8 = 0x01;
pub(super) const STATUS: u8 = 0x03;
const TILE_MODE: u8 = 0x05;
const SERIAL_ADDRESS_HIGH: u8 = 0x06;
const SERIAL_ADDRESS_LOW: u8 = 0x07;
const COMMAND: u8 = 0x08;
const CLOCK_FREQUENCY: u8 = 0x09;
const START_ADDRESS_HIGH: u8 = 0x0a;
const START_ADDRESS_LOW: u8 = 0x0b;
const CURRENT_ADDRESS_HIGH: u8 = 0x0c;
const CURRENT_ADDRESS_LOW: u8 = 0x0d;
const TEMPERATURE: u8 = 0x13;
const TEST_DATA_FIRST: u8 = 0x2c;
const TEST_DATA_LAST: u8 = 0x3b;
pub(super) const READ_DATA: u8 = 0x3c;
const HARDWARE: u8 = 0x78;
const ID_LOW: u8 = 0x79;
const ID_MIDDLE: u8 = 0x7a;
const ID_HIGH: u8 = 0x7b;

const TILE_ENABLE: u8 = 1 << 7;
const VERTICAL_FLIP: u8 = 1 << 6;
const HORIZONTAL_FLIP: u8 = 1 << 5;
const BIT_ORDER: u8 = 1 << 4;
const SERIAL_UPDATE: u8 = 1 << 2;
const MODE_OPTIONS: u8 = TILE_ENABLE | VERTICAL_FLIP | HORIZONTAL_FLIP | BIT_ORDER | SERIAL_UPDATE;
const MODE_STATE: u8 = 0x03;
const TILE_SOURCE_SYNC: u8 = 1 << 4;
const TILE_MATRIX: u8 = 0x0f;

const PANEL_UPDATE: u8 = 0x0;
const SET_DEST_BUFFER: u8 = 0x1;
const SET_START_ADDR: u8 = 0x3;
const SET_CUR_ADDR: u8 = 0x4;
const INC_ROW_ADDR: u8 = 0x5;
const DEC_ROW_ADDR: u8 = 0x6;
const LOAD_LINE: u8 = 0x7;
const READ_LINE: u8 = 0x8;

/// Model 2, revision B.
const HARDWARE_CODE: u8 = 0x21;
/// Three different bytes, so that their order shows.
const ID_CODE: [u8; 3] = [0x56, 0x34, 0x12];

pub(super) struct Registers {
    /// 01h without the state.
    mode: u8,
    tile_mode: u8,
    serial_address: [u8; 2],
    command: u8,
    pub(super) clock_mhz: u8,
    temperature: u8,
    test_data: [u8; 16],
    /// The shift register behind 3Ch, which empties from its end.
    line: [u8; ROW_BYTES],
    line_left: usize,
}

impl Default for Registers {
    fn default() -> Self {
        Self {
            mode: 0,
            tile_mode: 0,
            serial_address: [0; 2],
            command: 0,
            clock_mhz: 120,
            temperature: 0xff,
            test_data: [0; 16],
            line: [0; ROW_BYTES],
            line_left: 0,
        }
    }
}

impl Registers {
    pub(super) fn dirty() -> Self {
        Self {
            mode: MODE_OPTIONS,
            tile_mode: TILE_SOURCE_SYNC | 0x09,
            serial_address: [0x01, 0x23],
            command: SET_START_ADDR,
            clock_mhz: 77,
            test_data: [0x5a; 16],
            ..Self::default()
        }
    }

    pub(super) fn tiled(&self) -> bool {
        self.mode & TILE_ENABLE != 0
    }

    pub(super) fn vertical_flip(&self) -> bool {
        self.mode & VERTICAL_FLIP != 0
    }

    pub(super) fn horizontal_flip(&self) -> bool {
        self.mode & HORIZONTAL_FLIP != 0
    }

    pub(super) fn swizzled(&self) -> bool {
        self.mode & BIT_ORDER != 0
    }

    pub(super) fn serial_update(&self) -> bool {
        self.mode & SERIAL_UPDATE != 0
    }

    /// The TileMatrix, unless it comes with SYNC.
    pub(super) fn tile_matrix(&self) -> Option<u8> {
        (self.tile_mode & TILE_SOURCE_SYNC == 0).then_some(self.tile_mode & TILE_MATRIX)
    }

    fn shift_out(&mut self) -> u8 {
        let Some(left) = self.line_left.checked_sub(1) else {
            return 0;
        };
        self.line_left = left;
        self.line.get(left).copied().unwrap_or(0)
    }
}

impl Panel {
    pub(crate) fn set_temperature(&mut self, millidegrees: i32) {
        self.millidegrees = millidegrees;
        self.measure_temperature();
    }

    /// The sensor runs only while the panel is driven. Degrees = -46.261 + 0.578105 x code.
    pub(super) fn measure_temperature(&mut self) {
        if matches!(self.state, State::Standby | State::Normal) {
            let microdegrees = (self.millidegrees.clamp(-46_261, 110_000) + 46_261) * 1000;
            let code = (microdegrees + 578_105 / 2) / 578_105;
            self.registers.temperature = u8::try_from(code).unwrap_or(u8::MAX);
        }
    }

    /// Returns `None` if the sheet lists no such register.
    pub(super) fn read_register(&mut self, now: Nanos, address: u8) -> Option<u8> {
        match address {
            STATUS => Some(self.status(now)),
            READ_DATA => Some(self.registers.shift_out()),
            _ => self.stored(address),
        }
    }

    /// The registers that the host sets, directly or by a command, and their values.
    pub(crate) fn writable_registers(&self) -> impl Iterator<Item = (u8, u8)> + '_ {
        let addresses = (MODE..=START_ADDRESS_LOW).chain(TEST_DATA_FIRST..=TEST_DATA_LAST);
        addresses.filter_map(|address| Some((address, self.stored(address)?)))
    }

    fn stored(&self, address: u8) -> Option<u8> {
        let registers = &self.registers;
        Some(match address {
            MODE => registers.mode | (self.state as u8).saturating_sub(State::Sleep as u8),
            TILE_MODE => registers.tile_mode,
            SERIAL_ADDRESS_HIGH => registers.serial_address[0],
            SERIAL_ADDRESS_LOW => registers.serial_address[1],
            COMMAND => registers.command,
            CLOCK_FREQUENCY => registers.clock_mhz,
            START_ADDRESS_HIGH => (self.bus.start_row >> 8) as u8,
            START_ADDRESS_LOW => self.bus.start_row as u8,
            CURRENT_ADDRESS_HIGH => (self.bus.row() >> 8) as u8,
            CURRENT_ADDRESS_LOW => self.bus.row() as u8,
            TEMPERATURE => registers.temperature,
            TEST_DATA_FIRST..=TEST_DATA_LAST => *registers
                .test_data
                .get(usize::from(address - TEST_DATA_FIRST))?,
            HARDWARE => HARDWARE_CODE,
            ID_LOW => ID_CODE[0],
            ID_MIDDLE => ID_CODE[1],
            ID_HIGH => ID_CODE[2],
            _ => return None,
        })
    }

    fn status(&self, now: Nanos) -> u8 {
        let apron = self.state == State::Normal && self.glass.drive.apron;
        (u8::from(!self.is_switching(now)) << 6)
            | (u8::from(apron) << 5)
            | ((self.destination as u8) << 1)
            | self.source as u8
    }

    pub(super) fn write_register(&mut self, cx: &mut Context<'_>, address: u8, byte: u8) {
        let value = byte
            & match address {
                MODE => MODE_OPTIONS | MODE_STATE,
                TILE_MODE => TILE_SOURCE_SYNC | TILE_MATRIX,
                SERIAL_ADDRESS_HIGH => 0x07,
                _ => 0xff,
            };
        if value != byte {
            cx.violation(
                "reserved-bits",
                format_args!("{byte:02X}h was written to {address:02X}h"),
            );
        }
        let registers = &mut self.registers;
        match address {
            MODE => {
                registers.mode = value & MODE_OPTIONS;
                let state = match value & MODE_STATE {
                    0b00 => State::Sleep,
                    0b01 => State::Standby,
                    0b10 => State::Normal,
                    _ => State::Test,
                };
                self.request_state(cx, state);
            }
            TILE_MODE => registers.tile_mode = value,
            SERIAL_ADDRESS_HIGH => registers.serial_address[0] = value,
            SERIAL_ADDRESS_LOW => registers.serial_address[1] = value,
            COMMAND => {
                registers.command = value;
                self.run_command(cx, value & 0x0f, value >> 4);
            }
            CLOCK_FREQUENCY => {
                registers.clock_mhz = value;
                if self.state.is_awake() {
                    self.check_clock_register(cx);
                }
            }
            TEST_DATA_FIRST..=TEST_DATA_LAST => {
                let index = usize::from(address - TEST_DATA_FIRST);
                if let Some(byte) = registers.test_data.get_mut(index) {
                    *byte = value;
                }
            }
            _ => cx.violation(
                "bad-register",
                format_args!("{address:02X}h cannot be written"),
            ),
        }
    }

    fn run_command(&mut self, cx: &mut Context<'_>, command: u8, options: u8) {
        let option = |bit: u8| (options >> bit) & 1 != 0;
        let address = usize::from(u16::from_be_bytes(self.registers.serial_address));
        match command {
            PANEL_UPDATE if self.state == State::Normal && self.registers.serial_update() => {
                self.source = Buffer::from_bit(option(0));
                self.switch_by_serial_update(cx, Buffer::from_bit(option(1)));
                self.update(cx, option(2), option(3));
            }
            PANEL_UPDATE => {}
            SET_DEST_BUFFER if self.registers.serial_update() => {
                self.check_bus_is_idle(cx, "SetDestBuffer");
                self.destination = Buffer::from_bit(option(0));
                self.bus.seek(self.bus.row());
            }
            SET_DEST_BUFFER => cx.violation(
                "command-mode",
                format_args!("SetDestBuffer needs serial update mode"),
            ),
            SET_START_ADDR => self.bus.start_row = Self::checked_row(cx, address),
            SET_CUR_ADDR => {
                self.check_bus_is_idle(cx, "SetCurAddr");
                self.bus.seek(Self::checked_row(cx, address));
            }
            INC_ROW_ADDR => self.bus.seek(self.bus.row() + 1),
            DEC_ROW_ADDR => self.bus.seek(self.bus.row().saturating_sub(1)),
            LOAD_LINE | READ_LINE if self.state != State::Test => cx.violation(
                "command-mode",
                format_args!("LoadLine and ReadData need the test state"),
            ),
            LOAD_LINE => self.load_line(cx.now),
            READ_LINE => self.read_line(),
            _ => cx.violation("bad-command", format_args!("{command:X}h is no command")),
        }
    }

    pub(super) fn checked_row(cx: &mut Context<'_>, row: usize) -> usize {
        if row >= SIDE {
            cx.violation("row-address", format_args!("there is no row {row}"));
        }
        row.min(SIDE)
    }

    /// TestData[7:0] is taken to be the end of the row, which is the first byte read back.
    fn load_line(&mut self, now: Nanos) {
        let pattern = self.registers.test_data;
        self.store_rows(now, 1, |rows| {
            for (byte, value) in rows.bytes().iter_mut().rev().zip(pattern.iter().cycle()) {
                *byte = *value;
            }
        });
    }

    fn read_line(&mut self) {
        let page = &self.buffers.get(self.destination).page;
        let rows = self.addressed_rows(1);
        let stored = rows.map(|y| page.row(y)).next().unwrap_or_default();
        self.registers.line = stored.try_into().unwrap_or([0; ROW_BYTES]);
        self.registers.line_left = ROW_BYTES;
    }
}
