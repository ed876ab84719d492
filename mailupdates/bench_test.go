package mailupdates

import (
	"strings"
	"testing"

	"routebook/registry"
)

// BenchmarkFlowedMail reads the worst shape: a megabyte of tiny lines that all join.
func BenchmarkFlowedMail(b *testing.B) {
	body := strings.Repeat("a \r\n", 1<<18)
	m := registry.Incoming{Sender: author, Raw: []byte(letterFrom(author, part(flowed, body)))}
	b.SetBytes(int64(len(m.Raw)))
	for b.Loop() {
		submissionOf(m, robot)
	}
}
