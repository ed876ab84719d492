package whois

import (
	"context"
	"strings"
	"unicode/utf8"

	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/schema/value"
)

// lettersWithArgument are the commands that are refused without one.
const lettersWithArgument = "tg6ijJmnors"

// answerIRRd answers one of IRRd's commands. The line is what follows the "!".
func (s *session) answerIRRd(ctx context.Context, line string) error {
	if line == "" {
		return refusal("Missing IRRD command")
	}
	letter, width := utf8.DecodeRuneInString(line)
	arg := strings.TrimSpace(line[width:])
	if i := strings.IndexRune(commandLetters, letter); i >= 0 {
		s.command = cmdLetters + command(i)
	}
	if arg == "" && strings.ContainsRune(lettersWithArgument, letter) {
		return refuse("Missing parameter for %c query", letter)
	}

	switch letter {
	case 'g':
		return s.answerRoutes(arg, value.IPv4)
	case '6':
		return s.answerRoutes(arg, value.IPv6)
	case 'i':
		return s.answerMembers(ctx, arg)
	case 'a':
		return s.answerPrefixes(ctx, arg)
	case 'r':
		return s.answerRouteSearch(ctx, arg)
	case 'm':
		return s.answerObject(ctx, arg)
	case 'o':
		return s.answerInverse(ctx, schema.AttrMntBy, arg, view{})
	case 'j':
		return s.answerSerials(ctx, arg)
	case 'J':
		return s.answerStatus(ctx, arg)
	case 'v':
		s.body.add("IRRd -- version 4 (routebook " + s.srv.cfg.Version + ")")
		return nil
	default:
		return s.changeSetting(letter, arg)
	}
}

// answerRouteSearch answers "!r".
func (s *session) answerRouteSearch(ctx context.Context, arg string) error {
	text, option, hasOption := strings.Cut(arg, ",")
	span, err := query.ParseAddresses(text)
	if _, isPrefix := span.Prefix(); err != nil || !isPrefix {
		return refuse("Invalid input for route search: %s", arg)
	}
	var v view
	rel := query.Exact
	switch {
	case !hasOption:
	case option == "o":
		v.origins = true
	case option == "l", option == "L", option == "M":
		rel = query.Relation(option[0])
	default:
		return refuse("Invalid route search option: %s", option)
	}
	return s.list(ctx, v, func(f *query.Finder) error { return f.Related(query.RouteClass(span), span, rel) })
}

// answerObject answers "!m".
func (s *session) answerObject(ctx context.Context, arg string) error {
	class, key, ok := strings.Cut(arg, ",")
	if !ok {
		return refuse("Invalid argument for object lookup: %s", arg)
	}
	id, err := schema.ParseID(schema.Class(strings.ToLower(strings.TrimSpace(class))), key)
	if err != nil {
		return errNotFound
	}
	return s.list(ctx, view{}, func(f *query.Finder) error { return f.First(id) })
}

// answerInverse answers "!o" and "-i".
func (s *session) answerInverse(ctx context.Context, attr schema.AttrName, text string, v view) error {
	lookup, err := schema.ParseLookup(attr, text)
	if err != nil {
		return refusal(err.Error())
	}
	return s.list(ctx, v, func(f *query.Finder) error { return f.Inverse(lookup) })
}
