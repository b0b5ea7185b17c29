//! Colours, spacing, and the few pieces that all parts of the interface are made of.

use egui::{Align2, Color32, CornerRadius, FontId, Pos2, RichText, Slider, Stroke, TextStyle, Ui, vec2};

pub(crate) const BACKDROP: Color32 = Color32::from_rgb(16, 17, 21);
pub(super) const PANEL: Color32 = Color32::from_rgb(27, 29, 35);
pub(super) const RAISED: Color32 = Color32::from_rgb(44, 47, 57);
pub(super) const FAINT: Color32 = Color32::from_rgb(140, 146, 162);
pub(super) const BRIGHT: Color32 = Color32::from_rgb(240, 242, 247);
pub(super) const ACCENT: Color32 = Color32::from_rgb(104, 200, 255);
pub(super) const WARNING: Color32 = Color32::from_rgb(255, 196, 87);

pub(super) const LABEL_WIDTH: f32 = 44.0;
pub(super) const VALUE_WIDTH: f32 = 68.0;

pub(super) fn install(context: &egui::Context) {
    context.set_theme(egui::Theme::Dark);
    context.global_style_mut(|style| {
        let sizes =
            [(TextStyle::Heading, 18.0), (TextStyle::Body, 13.5), (TextStyle::Button, 13.5), (TextStyle::Small, 11.0)];
        style.text_styles.extend(sizes.map(|(text, size)| (text, FontId::proportional(size))));
        style.text_styles.insert(TextStyle::Monospace, FontId::monospace(12.0));
        style.interaction.selectable_labels = false;
        (style.spacing.item_spacing, style.spacing.button_padding) = (vec2(5.0, 6.0), vec2(8.0, 3.0));
        style.spacing.slider_rail_height = 4.0;
        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) = (PANEL, PANEL, BACKDROP);
        (visuals.slider_trailing_fill, visuals.handle_shape) = (true, egui::style::HandleShape::Circle);
        (visuals.selection.bg_fill, visuals.selection.stroke.color) = (Color32::from_rgb(31, 107, 160), BRIGHT);
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.bg_stroke.color = RAISED;
        let hovered = Color32::from_rgb(62, 67, 81);
        for (widget, fill) in
            [(&mut widgets.inactive, RAISED), (&mut widgets.hovered, hovered), (&mut widgets.open, hovered)]
        {
            (widget.bg_fill, widget.weak_bg_fill, widget.corner_radius) = (fill, fill, CornerRadius::same(4));
        }
        for widget in [&mut widgets.noninteractive, &mut widgets.inactive] {
            widget.fg_stroke.color = Color32::from_rgb(205, 210, 222);
        }
    });
}

pub(super) fn section(ui: &mut Ui, title: &str) {
    ui.add_space(7.0);
    ui.label(RichText::new(title.to_uppercase()).small().extra_letter_spacing(1.0).color(FAINT));
}

pub(super) fn faint(text: impl Into<String>) -> RichText {
    RichText::new(text).color(FAINT)
}

/// A button that is lit while something is on. Returns whether it was clicked.
pub(super) fn chip(ui: &mut Ui, text: &str, is_on: bool, hint: &str) -> bool {
    ui.add(egui::Button::new(text).selected(is_on)).on_hover_text(hint).clicked()
}

/// A box that floats over the canvas and lets the pointer through.
pub(super) fn card(context: &egui::Context, name: &str, pivot: Align2, at: Pos2, contents: impl FnOnce(&mut Ui)) {
    let frame = egui::Frame::new().fill(PANEL.gamma_multiply(0.95)).stroke(Stroke::new(1.0, RAISED));
    let area = egui::Area::new(egui::Id::unique(name)).pivot(pivot).fixed_pos(at).interactable(false).fade_in(false);
    area.show(context, |ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        ui.spacing_mut().interact_size = vec2(8.0, 14.0);
        frame.corner_radius(6).inner_margin(10).show(ui, contents);
    });
}

/// A few words on a dark ground, to be read over any picture.
pub(super) fn tag(painter: &egui::Painter, at: Pos2, align: Align2, text: String) {
    let text = painter.layout_no_wrap(text, FontId::proportional(12.5), BRIGHT);
    let place = align.anchor_size(at, text.size());
    painter.rect_filled(place.expand2(vec2(5.0, 2.0)), 4.0, PANEL.gamma_multiply(0.85));
    painter.galley(place.min, text, BRIGHT);
}

/// A slider with its name in front. Returns whether it was moved.
pub(super) fn named_slider(ui: &mut Ui, name: &str, slider: Slider) -> bool {
    let row = ui.horizontal(|ui| {
        let start = ui.cursor().left();
        ui.label(name);
        ui.add_space((start + LABEL_WIDTH - ui.cursor().left()).max(0.0));
        ui.spacing_mut().interact_size.x = VALUE_WIDTH;
        ui.add(slider).changed()
    });
    row.inner
}
