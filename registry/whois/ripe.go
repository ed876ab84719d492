package whois

import (
	"context"
	"strconv"
	"strings"

	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/schema/value"
)

// relationOfFlag has the flags that search by address. "!r" takes some of them as options.
var relationOfFlag = map[string]query.Relation{
	"x": query.Exact,
	"l": query.Parent,
	"L": query.Covering,
	"m": query.Children,
	"M": query.Inside,
}

// answerRIPE answers a RIPE-style line: flags and a key.
func (s *session) answerRIPE(ctx context.Context, line string) error {
	q, err := s.parseRIPE(line)
	if err != nil {
		return err
	}
	// Flags may come before a "!" command, for clients that send one line only.
	if command, ok := strings.CutPrefix(q.key, "!"); ok && q.search == "" {
		s.reply.ripeStyle = false
		return s.answerIRRd(ctx, command)
	}

	switch q.search {
	case "g":
		s.command = cmdNRTM
		// Debian's whois may have put LAST in lower case.
		s.reply.nrtm = &nrtmRequest{text: value.Upper(q.arg), follow: q.keepOpen}
		return nil
	case "t":
		s.command = cmdTemplate
		return s.answerTemplate(q.arg)
	case "q":
		s.command = cmdInfo
		return s.answerInfo(ctx, q.arg)
	}

	switch {
	case q.key != "":
		return s.answerKey(ctx, q)
	case q.search != "":
		return missingArgument(q.search)
	default:
		s.command = cmdSetting // the line had only flags that change the session
		return nil
	}
}

// answerKey answers the searches that take a key.
func (s *session) answerKey(ctx context.Context, q ripeQuery) error {
	q.cutDeclarationClass()
	q.key = query.CompletePrefix(q.key)
	q.show.sources = s.options.Sources
	if q.search != "i" { // in the value of an attribute, "SOURCE::" does not say where to search
		q.key, q.show.sources = s.scopeKey(q.key)
	}

	switch q.search {
	case "":
		s.command = cmdText
		return s.answerSearch(ctx, q.show, func(finder *query.Finder) error { return findText(finder, q.key) })
	case "i":
		s.command = cmdInverse
		return s.answerInverse(ctx, attrsNamed(q.arg), q.key, q.show)
	case "-list-versions":
		s.command = cmdHistory
		return s.answerVersionList(ctx, q.key, q.show)
	case "-show-version":
		s.command = cmdHistory
		number, err := strconv.Atoi(q.arg)
		if err != nil || number < 1 {
			return refuse("Invalid version number: %s", q.arg)
		}
		return s.answerVersion(ctx, q.key, q.show, number)
	case "-diff-versions":
		s.command = cmdHistory
		return s.answerVersionDiff(ctx, q.key, q.show, q.arg)
	default:
		s.command = cmdAddress
		return s.answerAddressSearch(ctx, q)
	}
}

// answerAddressSearch finds routes, as IRRd does, or the classes that -T names.
func (s *session) answerAddressSearch(ctx context.Context, q ripeQuery) error {
	span, err := query.ParseAddresses(q.key)
	if err != nil {
		return refuse("Invalid input for route search: %s", q.key)
	}
	classes := []schema.Class{query.RouteClass(span)}
	if len(q.show.classes) > 0 {
		classes = query.AddressClasses(span)
	}
	return s.answerSearch(ctx, q.show, func(finder *query.Finder) error {
		return finder.Related(span, relationOfFlag[q.search], classes...)
	})
}

// answerTemplate answers "-t".
func (s *session) answerTemplate(class string) error {
	template, ok := schema.TemplateOf(classNamed(class))
	if !ok {
		return refuse("Unknown object class: %s", class)
	}
	s.body.add(strings.TrimSuffix(template.String(), "\n"))
	return nil
}

// answerInfo answers "-q".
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
