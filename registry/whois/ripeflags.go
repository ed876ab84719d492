package whois

import (
	"slices"
	"strings"

	"routebook/schema/value"
)

// ripeQuery is a RIPE-style line, without the flags that only change the session.
// Here and below, a flag is written without its first dash.
type ripeQuery struct {
	search   string // the flag that chooses the search; empty for free text
	arg      string // that flag's own argument
	key      string // the words that belong to no flag
	keepOpen bool   // -k
	show     listing
}

// flagsWithArgument lists the flags that take the next word.
var flagsWithArgument = []string{"i", "t", "q", "g", "T", "s", "V", "-show-version", "-diff-versions"}

// lettersWithoutArgument are the flags of one letter that take no argument.
const lettersWithoutArgument = "xlLmMKkarFBG"

// parseRIPE reads a line, and applies the flags that change the session. It
// takes flags anywhere on the line, because Debian's whois puts them all before the key.
func (s *session) parseRIPE(line string) (ripeQuery, error) {
	var q ripeQuery
	var keyWords []string
	words := strings.Fields(line)
	for len(words) > 0 {
		startsCommand := keyWords == nil && q.search == "" && words[0][0] == '!'
		if startsCommand {
			keyWords = words // the rest of the line belongs to the "!" command
			break
		}
		if flags := splitFlags(words[0]); flags != nil {
			words = append(flags, words[1:]...)
		}
		word := words[0]
		words = words[1:]

		flag, isFlag := strings.CutPrefix(word, "-")
		if !isFlag || flag == "" { // a lone dash is part of a range
			keyWords = append(keyWords, word)
			continue
		}
		arg := ""
		if slices.Contains(flagsWithArgument, flag) {
			if len(words) == 0 {
				return q, missingArgument(flag)
			}
			arg = words[0]
			words = words[1:]
		}
		if err := s.applyFlag(&q, flag, arg); err != nil {
			return q, err
		}
	}
	q.key = strings.Join(keyWords, " ")
	return q, nil
}

// splitFlags splits "-rK" and "-Troute" into two words each, as getopt does, and
// turns a long flag into its short form. It returns nil for any other kind of word.
func splitFlags(word string) []string {
	if strings.HasPrefix(word, "--") {
		return splitLongFlag(word)
	}
	letters, isFlag := strings.CutPrefix(word, "-")
	if !isFlag || len(letters) < 2 {
		return nil
	}
	var words []string
	for letters != "" {
		flag := letters[:1]
		letters = letters[1:]
		words = append(words, "-"+flag)

		takesArgument := slices.Contains(flagsWithArgument, flag)
		if takesArgument && letters != "" {
			return append(words, letters)
		}
		if !takesArgument && !strings.Contains(lettersWithoutArgument, flag) {
			return nil
		}
	}
	return words
}

// splitLongFlag also splits off an argument that follows "=".
func splitLongFlag(word string) []string {
	name, arg, hasArg := strings.Cut(word, "=")
	words, hasShortForm := longFlags[name]
	if !hasShortForm {
		words = []string{name}
	}
	if !hasArg {
		return slices.Clone(words)
	}
	takesArgument := len(words) == 1 && slices.Contains(flagsWithArgument, words[0][1:])
	if !takesArgument || arg == "" {
		return nil
	}
	return []string{words[0], arg}
}

func missingArgument(flag string) error { return refuse("Missing argument for flag/search: %s", flag) }

func (s *session) applyFlag(q *ripeQuery, flag, arg string) error {
	switch flag {
	case "x", "l", "L", "m", "M", "i", "t", "q", "g", "-list-versions", "-show-version", "-diff-versions":
		if q.search == "i" && flag == "i" {
			q.arg += "," + arg
			return nil
		}
		if q.search != "" {
			return refuse("The flags -%s and -%s cannot be used together", q.search, flag)
		}
		q.search = flag
		q.arg = arg
	case "T":
		for _, class := range value.SplitList(arg) {
			q.show.classes = append(q.show.classes, classNamed(class))
		}
	case "K":
		q.show.keysOnly = true
	case "k":
		q.keepOpen = true
		s.persistent = true
	case "s":
		return s.selectSources(arg)
	case "a":
		s.selectDefaultSources()
	case "-verify-member-of-as-set":
		s.options.Verify = true
	case "-no-verify-member-of-as-set":
		s.options.Verify = false
	case "r", "F", "V", "B", "G":
		// These change nothing: we never append contacts, and we filter only hashes.
	default:
		return refuse("Unrecognised flag/search: %s", flag)
	}
	return nil
}
