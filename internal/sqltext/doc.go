// Package sqltext is the one reader of users' SQL outside the engine.
//
// Lex cuts a text into tokens where a server would. Outline says what a statement does: its verb, the tables
// that it reads and writes, how it locks, and what it does to its transaction. A Schema follows the DDL of a
// set-up, and knows its tables, keys and foreign keys.
//
// It is no parser. It follows parentheses and reserved words, and skips whatever stands between them, so it
// copes with SQL that the engine refuses, and never says whether SQL is valid. In
//
//	with due as (select id from invoices) update accounts set is_returning = late_fee(id) where id in (table due)
//
// it finds an UPDATE that writes accounts and reads invoices. It also finds late_fee, which is no built-in
// function and so may do anything. The outline is then not Exact, and callers must take it to touch everything.
// That way, what it does not understand costs plays, and never a verdict.
//
// A statement's text does not show views and triggers. Schema.Touches accounts for those.
package sqltext
