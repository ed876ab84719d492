package whois

import "sync/atomic"

// outcome is how a query ended.
type outcome int

const (
	answered outcome = iota // with data or without
	notFound
	refused // the query is at fault, or the set that it names
	busy
	failed
	notLoaded // a selected mirror has never loaded
)

var outcomeNames = [...]string{"ok", "not_found", "refused", "busy", "failed", "not_loaded"}

// command is the kind of a query, as an index into commandNames.
// A client's text never becomes a name, so the number of counters is fixed.
type command int

const (
	cmdOther command = iota
	cmdSetting
	cmdText
	cmdAddress
	cmdInverse
	cmdHistory
	cmdTemplate
	cmdInfo
	cmdNRTM
	cmdLetters // the first of commandLetters
)

// commandLetters are the "!" commands that have counters of their own, in the order of commandNames.
const commandLetters = "g6iarmojJv"

var commandNames = [...]string{
	"other", "setting", "text", "address", "-i", "history", "-t", "-q", "-g",
	"!g", "!6", "!i", "!a", "!r", "!m", "!o", "!j", "!J", "!v",
}

type counters [len(commandNames)][len(outcomeNames)]atomic.Uint64

// Count is how many queries of one kind have ended in one way.
type Count struct {
	Command, Outcome string
	Queries          uint64
}

// Counts returns the counts that are not zero, for the port and HTTP together.
func (s *Server) Counts() []Count {
	var counts []Count
	for c, command := range commandNames {
		for o, outcome := range outcomeNames {
			if n := s.counts[c][o].Load(); n > 0 {
				counts = append(counts, Count{Command: command, Outcome: outcome, Queries: n})
			}
		}
	}
	return counts
}
