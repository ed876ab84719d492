package whois

import (
	"context"
	"errors"
	"slices"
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
		return s.answerInverse(ctx, []schema.AttrName{schema.AttrMntBy}, arg, listing{sources: s.options.Sources})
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
	_, isPrefix := span.Prefix()
	if err != nil || !isPrefix {
		return refuse("Invalid input for route search: %s", arg)
	}

	show := listing{sources: s.options.Sources}
	relation := query.Exact
	if hasOption {
		switch option {
		case "o":
			show.originsOnly = true
		case "l", "L", "M":
			relation = relationOfFlag[option]
		default:
			return refuse("Invalid route search option: %s", option)
		}
	}
	return s.answerSearch(ctx, show, func(finder *query.Finder) error {
		return finder.Related(span, relation, query.RouteClass(span))
	})
}

// answerObject answers "!m".
func (s *session) answerObject(ctx context.Context, arg string) error {
	className, key, ok := strings.Cut(arg, ",")
	if !ok {
		return refuse("Invalid argument for object lookup: %s", arg)
	}
	class := classNamed(className)
	key, sources := s.scopeKey(query.CompletePrefix(key))
	id, err := schema.ParseID(class, key)
	if err != nil {
		return errNotFound
	}

	// The first source that has the object wins, so a mirror that has not loaded matters only if the search reaches it.
	loaded, errNotLoaded := s.leadingLoaded(sources)
	err = s.answerSearch(ctx, listing{sources: loaded}, func(finder *query.Finder) error { return finder.First(id) })
	if errors.Is(err, errNotFound) && errNotLoaded != nil {
		return errNotLoaded
	}
	return err
}

// leadingLoaded returns the sources up to the first that has not loaded, and the error for that one.
func (s *session) leadingLoaded(sources []value.Source) ([]value.Source, error) {
	for i, source := range sources {
		if err := s.srv.reg.RequireLoaded(source); err != nil {
			return sources[:i], err
		}
	}
	return sources, nil
}

// answerInverse answers "!o" and "-i".
func (s *session) answerInverse(ctx context.Context, attrs []schema.AttrName, text string, show listing) error {
	var lookups []schema.Lookup
	for _, attr := range attrs {
		lookup, err := schema.ParseLookup(attr, text)
		if err != nil {
			return refusal(err.Error())
		}
		lookups = append(lookups, lookup)
	}
	show.alwaysScan = slices.ContainsFunc(lookups, query.ReadsAllKeys)
	return s.answerSearch(ctx, show, func(finder *query.Finder) error { return finder.InverseAny(lookups) })
}
