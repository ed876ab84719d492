package whois

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/schema/value"
)

// ripeQuery is a RIPE-style line, less the flags that only change the session.
type ripeQuery struct {
	search string // the flag that chooses the search, without its first dash; empty for free text
	arg    string // that flag's own argument
	key    string // the words that belong to no flag
	keep   bool   // -k
	view   view
}

// flagsWithArgument lists the flags that take the next word.
var flagsWithArgument = []string{"i", "t", "q", "g", "T", "s", "V", "-show-version"}

// bareLetters are the flags of one letter that take no argument.
const bareLetters = "xlLmMKkarFBG"

// unbundle splits "-rK" and "-Troute" as getopt does. It returns nil for any other word.
func unbundle(word string) (words []string) {
	letters, isFlag := strings.CutPrefix(word, "-")
	if !isFlag || len(letters) < 2 {
		return nil
	}
	for ; letters != ""; letters = letters[1:] {
		flag := letters[:1]
		words = append(words, "-"+flag)
		switch takesArgument := slices.Contains(flagsWithArgument, flag); {
		case takesArgument && len(letters) > 1:
			return append(words, letters[1:])
		case !takesArgument && !strings.Contains(bareLetters, flag):
			return nil
		}
	}
	return words
}

// parseRIPE takes flags anywhere on the line: Debian's whois puts them all before the key.
func (s *session) parseRIPE(line string) (q ripeQuery, err error) {
	var key []string
	for words := strings.Fields(line); len(words) > 0; words = words[1:] {
		if key == nil && q.search == "" && words[0][0] == '!' {
			key = words
			break
		}
		if several := unbundle(words[0]); several != nil {
			words = append(several, words[1:]...)
		}
		flag, isFlag := strings.CutPrefix(words[0], "-")
		if !isFlag || flag == "" { // a lone dash stands in a range
			key = append(key, words[0])
			continue
		}
		arg := ""
		if slices.Contains(flagsWithArgument, flag) {
			if words = words[1:]; len(words) == 0 {
				return q, missingArgument(flag)
			}
			arg = words[0]
		}
		if err := s.takeFlag(&q, flag, arg); err != nil {
			return q, err
		}
	}
	q.key = strings.Join(key, " ")
	return q, nil
}

func missingArgument(flag string) error { return refuse("Missing argument for flag/search: %s", flag) }

func (s *session) takeFlag(q *ripeQuery, flag, arg string) error {
	switch flag {
	case "x", "l", "L", "m", "M", "i", "t", "q", "g", "-list-versions", "-show-version":
		if q.search != "" {
			return refuse("The flags -%s and -%s cannot be used together", q.search, flag)
		}
		q.search, q.arg = flag, arg
	case "T":
		for _, class := range value.SplitList(strings.ToLower(arg)) {
			q.view.classes = append(q.view.classes, schema.Class(class))
		}
	case "K":
		q.view.keys = true
	case "k":
		q.keep, s.persistent = true, true
	case "s":
		return s.selectSources(arg)
	case "a":
		s.options.Sources = s.srv.reg.SourceNames()
	case "-verify-member-of-as-set", "-no-verify-member-of-as-set":
		s.setSwitch(flag[1:])
	case "r", "F", "V", "B", "G": // contacts are never appended, and only hashes are filtered
	default:
		return refuse("Unrecognised flag/search: %s", flag)
	}
	return nil
}

func (s *session) answerRIPE(ctx context.Context, line string) error {
	q, err := s.parseRIPE(line)
	if err != nil {
		return err
	}
	// Flags may set up a "!" command, for clients that send one line only.
	if command, ok := strings.CutPrefix(q.key, "!"); ok && q.search == "" {
		s.reply.ripeStyle = false
		return s.answerIRRd(ctx, command)
	}
	switch q.search {
	case "g":
		// Debian's whois may have lower-cased LAST.
		s.command, s.reply.nrtm = cmdNRTM, &nrtmRequest{text: value.Upper(q.arg), follow: q.keep}
		return nil
	case "t":
		s.command = cmdTemplate
		return s.answerTemplate(q.arg)
	case "q":
		s.command = cmdInfo
		return s.answerInfo(ctx, q.arg)
	}
	if q.key == "" && q.search != "" {
		return missingArgument(q.search)
	} else if q.key == "" {
		s.command = cmdSetting
		return nil
	}
	switch q.search {
	case "":
		s.command = cmdText
		return s.list(ctx, q.view, func(f *query.Finder) error { return f.Text(q.key) })
	case "i":
		s.command = cmdInverse
		return s.answerInverse(ctx, schema.AttrName(q.arg), q.key, q.view)
	case "-list-versions":
		s.command = cmdHistory
		return s.history(ctx, q.key, q.view, 0)
	case "-show-version":
		s.command = cmdHistory
		number, err := strconv.Atoi(q.arg)
		if err != nil || number < 1 {
			return refuse("Invalid version number: %s", q.arg)
		}
		return s.history(ctx, q.key, q.view, number)
	default:
		s.command = cmdAddress
		return s.answerAddressSearch(ctx, q)
	}
}

// addressSearch finds routes, as IRRd does, or the classes that -T names.
func (s *session) answerAddressSearch(ctx context.Context, q ripeQuery) error {
	span, err := query.ParseAddresses(q.key)
	if err != nil {
		return refuse("Invalid input for route search: %s", q.key)
	}
	classes := []schema.Class{query.RouteClass(span)}
	if len(q.view.classes) > 0 {
		classes = query.ClassesOf(span)
	}
	return s.list(ctx, q.view, func(f *query.Finder) error { return f.RelatedIn(classes, span, query.Relation(q.search[0])) })
}

func (s *session) answerTemplate(class string) error {
	t, ok := schema.TemplateOf(schema.Class(strings.ToLower(class)))
	if !ok {
		return refuse("Unknown object class: %s", class)
	}
	s.body.add(strings.TrimSuffix(t.String(), "\n"))
	return nil
}

func (s *session) answerInfo(ctx context.Context, topic string) error {
	switch strings.ToLower(topic) {
	case "sources":
		text, err := s.srv.publisher.Sources(ctx, s.addr)
		s.body.add(strings.TrimSuffix(text, "\n"))
		return err
	case "version":
		s.body.add("% routebook " + s.srv.cfg.Version)
	case "types":
		addList(&s.body, schema.Classes(), "\n")
	default:
		return refuse("Unrecognised parameter: %s", topic)
	}
	return nil
}
