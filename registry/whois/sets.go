package whois

import (
	"context"
	"slices"
	"strings"

	"routebook/registry/sets"
	"routebook/schema/value"
)

// The commands in this file are answered from the set index, and do not read the store.

// answerRoutes answers "!g" and "!6" with the prefixes that an AS originates.
func (s *session) answerRoutes(arg string, family value.Family) error {
	// This may be the last answer that bgpq4 reads. After a complete line it would not notice a close.
	s.reply.omitNewline = s.client == bgpq4
	origin, err := value.LooseASN(arg)
	if err != nil {
		return invalidASN(value.Upper(arg))
	}
	if err := s.srv.reg.RequireLoaded(s.options.Sources...); err != nil {
		return err
	}
	s.body.buf = s.srv.reg.Sets().AppendRoutes(s.body.buf, origin, family, s.options.Sources)
	return s.finishFound()
}

func invalidASN(text string) error {
	reason := "number part is not numeric"
	if !strings.HasPrefix(text, "AS") {
		reason = `must start with "AS"`
	} else if value.LooksLikeASN(text) {
		reason = "valid range is 0-4294967295"
	}
	return refuse("Invalid AS number %s: %s", text, reason)
}

// answerMembers answers "!i" with a set's direct members, or after ",1" with all of them.
func (s *session) answerMembers(ctx context.Context, arg string) error {
	index := s.srv.reg.Sets()
	name, recursive := strings.CutSuffix(arg, ",1")
	if s.client == bgpq4 {
		// Unless it expands an as-set, this may be the last answer
		// that bgpq4 reads. After a complete line it would not notice a close.
		expandsASSet := recursive && value.SetName(value.Upper(name)).Kind() == value.ASSet
		s.reply.omitNewline = !expandsASSet
	}
	if recursive {
		return s.resolve(ctx, name, s.options, index.AppendMembers)
	}
	if s.client == otherClient {
		return s.resolve(ctx, name, s.options, index.AppendDirect)
	}

	options := s.options
	if s.firstSources != nil && !slices.Equal(s.firstSources, options.Sources) {
		// bgpq4 asks for SOURCE::SET by selecting SOURCE first. That selection
		// is meant for the set itself, and the earlier one for its members.
		options.RootSources = options.Sources
		options.Sources = s.firstSources
	}
	return s.resolve(ctx, name, options, index.AppendForBGPQ4)
}

// answerPrefixes answers "!a" with the prefixes that the members of an as-set originate.
func (s *session) answerPrefixes(ctx context.Context, arg string) error {
	name, family := cutFamily(arg)
	if name == "" {
		return refusal("Missing required set name for A query") // bgpq4 looks for these words
	}
	appendPrefixes := func(dst []byte, root sets.Ref, options sets.Options) ([]byte, error) {
		return s.srv.reg.Sets().AppendPrefixes(dst, root, family, options)
	}
	return s.resolve(ctx, name, s.options, appendPrefixes)
}

// cutFamily splits the "4" or "6" off the argument of "!a".
func cutFamily(arg string) (name string, family value.Family) {
	if name, ok := strings.CutPrefix(arg, "4"); ok {
		return name, value.IPv4
	}
	if name, ok := strings.CutPrefix(arg, "6"); ok {
		return name, value.IPv6
	}
	return arg, value.AnyFamily
}

// resolver is one of the set index's Append methods.
type resolver func(dst []byte, root sets.Ref, options sets.Options) ([]byte, error)

// resolve waits for a turn, and then answers with what the resolver makes of the named set.
func (s *session) resolve(ctx context.Context, name string, options sets.Options, appendAnswer resolver) error {
	root, err := sets.ParseRef(strings.TrimSpace(name))
	if err != nil {
		return errNotFound
	}
	root, options = s.srv.reg.ScopeSet(root, options, s.selection())
	for _, sources := range [][]value.Source{options.RootSources, options.Sources} {
		if err := s.srv.reg.RequireLoaded(sources...); err != nil {
			return err
		}
	}
	if err := takeTurn(ctx, s.srv.resolveTurns); err != nil {
		return err
	}
	defer s.srv.resolveTurns.Release(1)

	if options.Verify {
		options.OnPruned = s.srv.notePruned
	}
	s.body.buf, err = appendAnswer(s.body.buf, root, options)
	if err != nil {
		return err
	}
	return s.finishFound()
}
