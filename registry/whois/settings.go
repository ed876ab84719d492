package whois

import (
	"strconv"
	"strings"
	"time"

	"routebook/registry/internal/query"
	"routebook/schema/value"
)

const maxTimeoutSeconds = 1000

// changeSetting answers the "!" commands that change the session, and refuses any other.
func (s *session) changeSetting(letter rune, arg string) error {
	s.command = cmdSetting
	switch letter {
	case '!':
		if arg == "" {
			s.persistent = true
			s.reply.silent = true
			return nil
		}
	case 'q', 'Q':
		if arg == "" {
			s.closing = true
			s.reply.silent = true
			return nil
		}
	case 'n':
		s.client = clientNamed(arg)
		return nil
	case 't':
		return s.setTimeout(arg)
	case 's':
		return s.setSources(arg)
	case 'e':
		s.setSkippedSets(arg)
		return nil
	case 'f', 'F':
		known := s.setSwitch(strings.ToLower(arg))
		if known {
			return nil
		}
	}
	s.command = cmdOther
	return refuse("Unrecognised command: %c", letter)
}

// setTimeout answers "!t".
func (s *session) setTimeout(arg string) error {
	seconds, err := strconv.Atoi(arg)
	if err != nil || seconds < 1 || seconds > maxTimeoutSeconds {
		return refuse("Invalid value for timeout: %s", arg)
	}
	s.idleTimeout = time.Duration(seconds) * time.Second
	return nil
}

// setSwitch answers "!f", and reports whether there is a switch of that name.
func (s *session) setSwitch(name string) (known bool) {
	const disabled = " is disabled for !r and RIPE style queries for the rest of this connection."
	switch name {
	case "verify-member-of-as-set":
		s.options.Verify = true
	case "no-verify-member-of-as-set":
		s.options.Verify = false
	case "no-rpki-filter":
		s.despite |= query.RPKIInvalid
		s.body.add("Filtering out RPKI invalids" + disabled)
	case "no-scope-filter":
		s.despite |= query.OutOfScope
		s.body.add("Filtering out out-of-scope objects" + disabled)
	case "no-route-preference-filter":
		s.despite |= query.Outranked
		s.body.add("Filtering out objects suppressed due to route preference" + disabled)
	default:
		return false
	}
	return true
}

// setSources answers "!s", which selects the sources or, with "-lc", lists them.
func (s *session) setSources(arg string) error {
	switch arg {
	case "-*": // IRRToolSet sends it
		return nil
	case "-lc":
		s.listSources()
	default:
		if err := s.selectSources(arg); err != nil {
			return err
		}
	}
	if s.firstSources == nil {
		s.firstSources = s.options.Sources
	}
	return nil
}

// setSkippedSets answers "!e", which names the sets that expansions leave out or, with "-lc", lists them.
func (s *session) setSkippedSets(arg string) {
	if arg == "-lc" {
		addList(&s.body, s.options.Skip, ",")
		return
	}
	var names []value.SetName
	for _, item := range value.SplitList(arg) {
		name, err := value.LooseSetName(item)
		if err != nil {
			// IRRd takes any word. An error would leave the other sets in the client's filter.
			name = value.SetName(value.Printable(value.Upper(item)))
		}
		names = append(names, name)
	}
	s.options.Skip = names
}
