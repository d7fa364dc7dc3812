//! The window's contents.

use eframe::egui::{self, Key, Modifiers, TextEdit};
use runelope::model::Context;

use crate::notes::{Notes, Status};

pub(crate) fn style(ctx: &egui::Context) {
    // A blinking caret would repaint an idle window for ever.
    ctx.all_styles_mut(|style| style.visuals.text_cursor.blink = false);
    ctx.set_zoom_factor(1.25);
}

pub(crate) fn show(ui: &mut egui::Ui, notes: &mut Notes, cx: &Context<Notes>) {
    egui::Panel::top("search").show(ui, |ui| ui.horizontal(|ui| search_box(ui, notes, cx)));
    if let Some(notice) = &notes.notice {
        egui::Panel::top("notice")
            .show(ui, |ui| ui.colored_label(ui.visuals().warn_fg_color, notice));
    }
    // The status is drawn last, so that it never says "saved" of a key that has just been typed.
    let footer = egui::Panel::bottom("status").show(ui, |ui| {
        ui.allocate_space(egui::vec2(ui.available_width(), ui.spacing().interact_size.y)).1
    });
    egui::CentralPanel::default()
        .show(ui, |ui| egui::ScrollArea::vertical().show(ui, |ui| text(ui, notes, cx)));
    ui.input_mut(|input| {
        if input.consume_key(Modifiers::COMMAND, Key::S) {
            notes.save(cx);
        }
    });
    status_line(&mut ui.new_child(egui::UiBuilder::new().max_rect(footer.inner)), &notes.status());
}

fn search_box(ui: &mut egui::Ui, notes: &mut Notes, cx: &Context<Notes>) {
    let id = egui::Id::unique("query");
    if ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::F)) {
        ui.memory_mut(|memory| memory.request_focus(id));
    }
    if ui.add(TextEdit::singleline(&mut notes.query).id(id).hint_text("Search")).changed() {
        notes.search(cx);
    }
    match notes.matches {
        None => {}
        Some(1) => _ = ui.label("1 match"),
        Some(matches) => _ = ui.label(format!("{matches} matches")),
    }
}

fn text(ui: &mut egui::Ui, notes: &mut Notes, cx: &Context<Notes>) {
    let id = egui::Id::unique("text");
    // Before the text is shown, so that it takes this pass's keys too.
    ui.memory_mut(|memory| {
        if memory.focused().is_none() {
            memory.request_focus(id);
        }
    });
    let editor = TextEdit::multiline(&mut notes.text).id(id).code_editor();
    if ui.add_sized(ui.available_size(), editor).changed() {
        notes.edited(cx);
    }
}

fn status_line(ui: &mut egui::Ui, status: &Status) {
    let colour = match status {
        Status::Failed(_) => ui.visuals().error_fg_color,
        _ => ui.visuals().text_color(),
    };
    ui.add(egui::Label::new(egui::RichText::new(status.to_string()).color(colour)).truncate());
}
