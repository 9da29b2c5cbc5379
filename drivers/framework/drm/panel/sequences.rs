// SPDX-License-Identifier: GPL-2.0

//! What the driver of a panel implements.

use kernel::prelude::*;

/// The power sequences of a panel, with a type for each state that they lead to.
///
/// No two methods run at once. A step up that fails has logged why and undone its own work. A step
/// down cannot fail: it does the safest thing that is left.
pub trait Panel: Send + Unpin + 'static {
    /// What the user can change. It outlasts the panel's power.
    type Settings: Copy + Send + Unpin;
    /// A panel whose rails are on.
    type Prepared: Send + Unpin;
    /// A panel that shows a picture.
    type Enabled: Send + Unpin;

    /// Powers the panel. A DPI pixel clock may or may not be running. A DSI host is off.
    fn prepare(&mut self, settings: &Self::Settings) -> Result<Self::Prepared>;

    /// Starts the picture. DPI video is running. A DSI host takes commands, and sends its first
    /// frame afterwards.
    fn enable(
        &mut self,
        prepared: &mut Self::Prepared,
        settings: &Self::Settings,
    ) -> Result<Self::Enabled>;

    /// Takes a lit panel from the settings `old` to `new`.
    fn apply(
        &mut self,
        prepared: &mut Self::Prepared,
        enabled: &mut Self::Enabled,
        old: &Self::Settings,
        new: &Self::Settings,
    ) -> Result;

    /// Stops the picture. Video is still running.
    fn disable(&mut self, prepared: &mut Self::Prepared, enabled: Self::Enabled);

    /// Takes the power away. A DPI pixel clock may or may not be running. A DSI host is off.
    fn unprepare(&mut self, prepared: Self::Prepared);
}
