//! Messages in the workbench's terms, with a setting in place of each flag.

use crate::error::Error;
use crate::message::{Message, Piece};
use crate::wording::capitalised;

pub fn reworded(message: &Message) -> String {
    let reword = |piece: &Piece| match piece {
        Piece::Text(text) | Piece::Either { in_workbench: text, .. } => text.clone(),
        Piece::Name(setting) => format!("\"{}\"", setting.spec().label),
        Piece::Give(setting, None) => format!("set \"{}\"", setting.spec().label),
        Piece::Give(setting, Some(value)) => format!("set \"{}\" to {value}", setting.spec().label),
    };
    message.pieces.iter().map(reword).collect()
}

pub fn cause(error: &Error) -> String {
    capitalised(&reworded(error.message()))
}

pub fn hint(error: &Error) -> String {
    capitalised(&reworded(error.remedy()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::message;
    use crate::setting::Setting;

    #[test]
    fn options_become_settings_and_a_users_text_stays_as_it_is() {
        let remedy = message!["replace it, or ", Setting::Na.give_as("\"--weights\""), "; or drop ", Setting::Weights];
        assert_eq!(remedy.to_string(), "replace it, or pass --na \"--weights\"; or drop --weights");
        assert_eq!(reworded(&remedy), "replace it, or set \"Missing codes\" to \"--weights\"; or drop \"Weights\"");
        assert_eq!(remedy.setting(), Some(Setting::Na));
    }
}
