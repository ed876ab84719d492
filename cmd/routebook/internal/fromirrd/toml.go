package fromirrd

import (
	"fmt"
	"strconv"
	"strings"
)

// tomlWriter builds routebook.toml, in the style of the file that a plain init writes.
type tomlWriter struct{ strings.Builder }

// section starts a section. Its header is given with the brackets.
func (w *tomlWriter) section(header string) { fmt.Fprintf(w, "\n%s\n", header) }

func (w *tomlWriter) comment(text string) { w.WriteString(asComment(text)) }

func (w *tomlWriter) text(key, value string) { fmt.Fprintf(w, "%s = %q\n", key, value) }

func (w *tomlWriter) flag(key string, value bool) { fmt.Fprintf(w, "%s = %t\n", key, value) }

func (w *tomlWriter) number(key string, value int) { fmt.Fprintf(w, "%s = %d\n", key, value) }

func (w *tomlWriter) list(key string, values []string) {
	quoted := make([]string, len(values))
	for i, value := range values {
		quoted[i] = strconv.Quote(value)
	}
	fmt.Fprintf(w, "%s = [%s]\n", key, strings.Join(quoted, ", "))
}

// seconds writes one of IRRd's timers. Zero meant as often as IRRd's scheduler ran, which was every 15 seconds.
func (w *tomlWriter) seconds(key string, seconds int) {
	switch {
	case seconds == 0:
		w.text(key, "15s")
	case seconds%3600 == 0:
		w.text(key, fmt.Sprintf("%dh", seconds/3600))
	case seconds%60 == 0:
		w.text(key, fmt.Sprintf("%dm", seconds/60))
	default:
		w.text(key, fmt.Sprintf("%ds", seconds))
	}
}

func asComment(text string) string {
	var b strings.Builder
	for line := range strings.Lines(text) {
		fmt.Fprintln(&b, strings.TrimSpace("# "+line))
	}
	return b.String()
}
