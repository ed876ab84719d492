package schema

import (
	"fmt"
	"strings"
)

// indentedAttrs warns of a continuation line of a that starts as an attribute of the class does. A stray
// space before "members:" makes the line part of the value above, and its members are lost. A line
// that starts with "+" is surely meant as a continuation. One warning for an attribute is enough.
func (t Template) indentedAttrs(a Attr) []Problem {
	_, continuation, ok := strings.Cut(a.Raw, "\n")
	if !ok {
		return nil
	}
	linesBefore := 0
	for line := range strings.SplitSeq(continuation, "\n") {
		linesBefore++
		name, _ := cutAttr(skipBlanks(line), true)
		if _, inClass := t.index[name]; inClass {
			text := fmt.Sprintf("An indented \"%s:\" is read as part of the \"%s:\" above", name, a.Name)
			cause := `start an attribute in column 1; to continue the value above, start the line with "+"`
			return []Problem{a.below(linesBefore).Problem(Warning, text, cause)}
		}
	}
	return nil
}
