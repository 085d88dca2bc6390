//! The schema language of orm: parser, checker and printer.
