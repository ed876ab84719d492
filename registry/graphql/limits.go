package graphql

import (
	"context"
	"regexp"
	"strings"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"
)

// docs/limits.md lists these.
const (
	maxBodyBytes  = 256 << 10
	maxQueryBytes = 64 << 10
	// maxDepth leaves room for the query by which tools read a schema, which is 15 deep.
	maxDepth = 20
	// maxSelections counts the fields of a query, with each fragment written out wherever it is used.
	maxSelections = 1000
	// maxArgumentBytes is explained at checkArguments.
	maxArgumentBytes = 4 << 20
	// maxErrors is how many errors an answer lists.
	maxErrors = 100

	// setTurns and readTurns are how many queries run at once.
	setTurns  = 2
	readTurns = 2
	// entryOverhead is about the memory that an entry takes besides its texts.
	entryOverhead = 512
	// Answers larger than smallAnswer share maxOutgoing bytes until their clients have read them.
	smallAnswer = 128 << 10
	maxOutgoing = 128 << 20
	sendWait    = time.Minute
)

// limits are the bounds that tests lower. Each holds for a whole request, with all its aliases and fragments.
type limits struct {
	entries     int // objects, journal entries, and the entries for sets, ASes and sources
	readBytes   int // the texts of those objects and journal entries
	answerBytes int
	runTime     time.Duration
	turnWait    time.Duration

	smallRun  int           // only one run at a time may count more bytes than this
	largeWait time.Duration // how long another waits for it, as part of its runTime
}

var defaultLimits = limits{
	entries:     100_000,
	readBytes:   64 << 20,
	answerBytes: 96 << 20,
	runTime:     30 * time.Second,
	turnWait:    30 * time.Second,
	smallRun:    4 << 20,
	largeWait:   15 * time.Second,
}

const askForLess = " Ask for less, or use recordLimit."

// countEntry counts one more entry of a list, which keeps a text of the size in memory.
//
// It also counts all field names that the entry may get. That cannot wait until they are
// written, because nothing stops the library once it has begun to write a list.
func (r *run) countEntry(textBytes int) error {
	r.entries++
	if r.entries > r.limits.entries {
		return tooLarge("The answer would have more than %s objects."+askForLess,
			humanize.Comma(int64(r.limits.entries)))
	}
	if err := r.countRead(textBytes); err != nil {
		return err
	}
	return r.countAnswer(r.entryBytes)
}

// countRead counts a text that stays in memory until the answer is made.
func (r *run) countRead(bytes int) error {
	r.readBytes += bytes
	if r.readBytes > r.limits.readBytes {
		return tooLarge("What the query finds takes more than %s."+askForLess,
			humanize.IBytes(uint64(r.limits.readBytes)))
	}
	return r.takeLargeTurn()
}

// countAnswer counts bytes that go into the answer.
func (r *run) countAnswer(bytes int) error {
	r.answerBytes += bytes
	if r.answerBytes > r.limits.answerBytes {
		return tooLarge("The answer could take more than %s."+askForLess, humanize.IBytes(uint64(r.limits.answerBytes)))
	}
	return r.takeLargeTurn()
}

// takeLargeTurn makes a run that has grown large wait until no other one is. A run near the
// limits takes so much memory that the server has room for only one.
func (r *run) takeLargeTurn() error {
	size := r.readBytes + r.answerBytes + r.entries*entryOverhead
	if r.hasLargeTurn || size <= r.limits.smallRun {
		return nil
	}
	if err := r.step(); err != nil {
		return err // a run that has failed must not wait again for each field that is left
	}
	waiting, cancel := context.WithTimeout(r.ctx, r.limits.largeWait)
	defer cancel()
	if err := r.largeTurn.Acquire(waiting, 1); err != nil {
		return errBusy
	}
	r.hasLargeTurn = true
	return nil
}

func (r *run) releaseLargeTurn() {
	if r.hasLargeTurn {
		r.largeTurn.Release(1)
	}
}

// step returns the error that ends the run, if there is one by now.
func (r *run) step() error {
	if r.failure != nil {
		return r.failure
	}
	return context.Cause(r.ctx)
}

// namesQueryType matches the name of the only type whose fields have arguments.
var namesQueryType = regexp.MustCompile(`\bQuery\b`)

// checkArguments bounds the memory for arguments. Before any resolver runs, the library copies
// a variable for each use, and the arguments in a fragment for each time that it is spread.
func checkArguments(query string, bodyBytes int) error {
	variableBytes := max(0, bodyBytes-len(query))
	bytes := int64(len(query)) + int64(variableBytes)*int64(strings.Count(query, "$"))
	if strings.Contains(query, "fragment") && namesQueryType.MatchString(query) {
		bytes *= maxSelections / 2
	}
	if bytes > maxArgumentBytes {
		return tooLarge("The arguments could take more than %s. Use each large variable only a few times, "+
			"and no fragment on the type Query.", humanize.IBytes(maxArgumentBytes))
	}
	return nil
}

// fieldOverhead is the room for a field's punctuation, and for a number or a null.
const fieldOverhead = 16

// possibleAlias matches a colon, unless what follows cannot start a field's name, as in AS64496:AS-ALL.
var possibleAlias = regexp.MustCompile(`:[^A-Z0-9]`)

// entryBytes returns an upper bound on the field names that the query can give one entry. The library does
// not show its parsed query, so this counts each word that may be a field, and each colon that may end an alias.
func entryBytes(query string) int {
	endsWord := func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	bytes := 0
	longestWord := 0
	seen := map[string]bool{}
	for word := range strings.FieldsFuncSeq(query, endsWord) {
		longestWord = max(longestWord, len(word))
		mayBeField := word[0] == '_' || unicode.IsLower(rune(word[0]))
		if mayBeField && !seen[word] {
			seen[word] = true
			bytes += len(word) + fieldOverhead
		}
	}
	aliases := len(possibleAlias.FindAllStringIndex(query, -1))
	return bytes + aliases*(longestWord+fieldOverhead)
}
