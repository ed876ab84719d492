package whois

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

const maxTimeoutSeconds = 1000

// irrd answers a "!" command, given without its mark.
func (s *session) irrd(ctx context.Context, line string) error {
	if line == "" {
		return refusal("Missing IRRD command")
	}
	letter, width := utf8.DecodeRuneInString(line)
	arg := strings.TrimSpace(line[width:])
	if i := strings.IndexRune(commandLetters, letter); i >= 0 {
		s.command = cmdLetters + command(i)
	}
	if arg == "" && strings.ContainsRune("tg6ijJmnors", letter) {
		return refuse("Missing parameter for %c query", letter)
	}
	switch letter {
	case 'g':
		return s.routes(arg, value.IPv4)
	case '6':
		return s.routes(arg, value.IPv6)
	case 'i':
		return s.members(ctx, arg)
	case 'a':
		return s.prefixes(ctx, arg)
	case 'r':
		return s.routeSearch(ctx, arg)
	case 'm':
		return s.object(ctx, arg)
	case 'o':
		return s.inverse(ctx, schema.AttrMntBy, arg, view{})
	case 'j':
		return s.serials(ctx, arg)
	case 'J':
		return s.status(ctx, arg)
	case 'v':
		s.body.add("IRRd -- version 4 (routebook " + s.srv.cfg.Version + ")")
		return nil
	default:
		return s.setting(letter, arg)
	}
}

// setting answers the commands that change the session.
func (s *session) setting(letter rune, arg string) error {
	s.command = cmdSetting
	switch {
	case letter == '!' && arg == "":
		s.persistent, s.reply.silent = true, true
	case (letter == 'q' || letter == 'Q') && arg == "":
		s.closing, s.reply.silent = true, true
	case letter == 'n':
		s.bgpq4 = strings.HasPrefix(value.Upper(arg), "BGPQ4")
	case letter == 't':
		seconds, err := strconv.Atoi(arg)
		if err != nil || seconds < 1 || seconds > maxTimeoutSeconds {
			return refuse("Invalid value for timeout: %s", arg)
		}
		s.idle = time.Duration(seconds) * time.Second
	case letter == 's':
		return s.sourceList(arg)
	case letter == 'e':
		return s.skipList(arg)
	case (letter == 'f' || letter == 'F') && s.filter(strings.ToLower(arg)):
	default:
		s.command = cmdOther
		return refuse("Unrecognised command: %c", letter)
	}
	return nil
}

// filter sets a "!f" switch, and reports whether there is one of that name.
func (s *session) filter(name string) bool {
	const disabled = " is disabled for !r and RIPE style queries for the rest of this connection."
	switch name {
	case "verify-member-of-as-set":
		s.opt.Verify = true
	case "no-verify-member-of-as-set":
		s.opt.Verify = false
	case "no-rpki-filter":
		s.showHidden = true
		s.body.add("Filtering out RPKI invalids" + disabled)
	case "no-scope-filter": // nothing is hidden for this reason, or the next
		s.body.add("Filtering out out-of-scope objects" + disabled)
	case "no-route-preference-filter":
		s.body.add("Filtering out objects suppressed due to route preference" + disabled)
	default:
		return false
	}
	return true
}

func (s *session) sourceList(arg string) error {
	switch arg {
	case "-*": // IRRToolSet sends it
		return nil
	case "-lc":
		addList(&s.body, s.opt.Sources, ",")
	default:
		if err := s.selectSources(arg); err != nil {
			return err
		}
	}
	if s.firstList == nil {
		s.firstList = s.opt.Sources
	}
	return nil
}

func (s *session) skipList(arg string) error {
	if arg == "-lc" {
		addList(&s.body, s.opt.Skip, ",")
		return nil
	}
	var names []value.SetName
	for _, item := range value.SplitList(arg) {
		name, err := value.LooseSetName(item)
		if err != nil {
			return refuse("Invalid set name: %s", item)
		}
		names = append(names, name)
	}
	s.opt.Skip = names
	return nil
}

func (s *session) routes(arg string, family value.Family) error {
	origin, err := value.LooseASN(arg)
	if err != nil {
		arg, reason := value.Upper(arg), "number part is not numeric"
		if !strings.HasPrefix(arg, "AS") {
			reason = `must start with "AS"`
		} else if value.LooksLikeASN(arg) {
			reason = "valid range is 0-4294967295"
		}
		return refuse("Invalid AS number %s: %s", arg, reason)
	}
	s.body.buf = s.srv.reg.Sets().AppendRoutes(s.body.buf, origin, family, s.opt.Sources)
	return s.found()
}

func (s *session) found() error {
	if s.body.size() == 0 {
		return errNotFound
	}
	return nil
}

// resolver is one of the index's Append methods.
type resolver func(dst []byte, root sets.Ref, opt sets.Options) ([]byte, error)

func (s *session) members(ctx context.Context, arg string) error {
	index := s.srv.reg.Sets()
	name, recursive := strings.CutSuffix(arg, ",1")
	// These may be the last answer that bgpq4 reads, and then it would not notice a close.
	s.reply.unended = s.bgpq4 && (!recursive || value.SetName(value.Upper(name)).Kind() != value.ASSet)
	switch {
	case recursive:
		return s.resolve(ctx, name, s.opt, index.AppendMembers)
	case !s.bgpq4:
		return s.resolve(ctx, name, s.opt, index.AppendDirect)
	}
	opt := s.opt
	if s.firstList != nil && !slices.Equal(s.firstList, opt.Sources) {
		// This is how bgpq4 asks for SOURCE::SET. It means the scope for the root alone.
		opt.RootSources, opt.Sources = opt.Sources, s.firstList
	}
	return s.resolve(ctx, name, opt, index.AppendForBGPQ4)
}

func (s *session) prefixes(ctx context.Context, name string) error {
	family := value.AnyFamily
	if rest, ok := strings.CutPrefix(name, "4"); ok {
		name, family = rest, value.IPv4
	} else if rest, ok := strings.CutPrefix(name, "6"); ok {
		name, family = rest, value.IPv6
	}
	if name == "" {
		return refusal("Missing required set name for A query") // bgpq4 looks for these words
	}
	return s.resolve(ctx, name, s.opt, func(dst []byte, root sets.Ref, opt sets.Options) ([]byte, error) {
		return s.srv.reg.Sets().AppendPrefixes(dst, root, family, opt)
	})
}

func (s *session) resolve(ctx context.Context, name string, opt sets.Options, appendAnswer resolver) error {
	root, err := sets.ParseRef(strings.TrimSpace(name))
	if err != nil {
		return errNotFound
	}
	if err := takeTurn(ctx, s.srv.resolving); err != nil {
		return err
	}
	defer s.srv.resolving.Release(1)
	if s.body.buf, err = appendAnswer(s.body.buf, root, opt); err != nil {
		return err
	}
	if err := s.found(); err != nil {
		return err
	}
	return s.body.settle()
}

func (s *session) routeSearch(ctx context.Context, arg string) error {
	text, option, hasOption := strings.Cut(arg, ",")
	span, err := parseAddresses(text)
	if _, isPrefix := span.Prefix(); err != nil || !isPrefix {
		return refuse("Invalid input for route search: %s", arg)
	}
	var v view
	rel := exact
	switch {
	case !hasOption:
	case option == "o":
		v.origins = true
	case option == "l", option == "L", option == "M":
		rel = relation(option[0])
	default:
		return refuse("Invalid route search option: %s", option)
	}
	return s.list(ctx, v, func(f *finder) error { return f.related(routeClass(span), span, rel) })
}

func (s *session) object(ctx context.Context, arg string) error {
	class, key, ok := strings.Cut(arg, ",")
	if !ok {
		return refuse("Invalid argument for object lookup: %s", arg)
	}
	id, err := schema.ParseID(schema.Class(strings.ToLower(strings.TrimSpace(class))), key)
	if err != nil {
		return errNotFound
	}
	return s.list(ctx, view{}, func(f *finder) error { return f.first(id) })
}

func (s *session) inverse(ctx context.Context, attr schema.AttrName, text string, v view) error {
	lookup, err := schema.ParseLookup(attr, text)
	if err != nil {
		return refusal(err.Error())
	}
	return s.list(ctx, v, func(f *finder) error { return f.inverse(lookup) })
}
