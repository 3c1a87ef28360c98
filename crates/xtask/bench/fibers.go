// The twin of fibers.bd.
package main

import (
	"fmt"
	"os"
	"runtime"
	"time"
)

func relay(source, target chan int64, rounds int) {
	for round := 0; round < rounds; round++ {
		target <- <-source + 1
	}
}

// With one goroutine in the chain, this is ping-pong.
func chain(goroutines, rounds int) int64 {
	first := make(chan int64, 1)
	last := first
	for index := 0; index < goroutines; index++ {
		next := make(chan int64, 1)
		go relay(last, next, rounds)
		last = next
	}
	number := int64(0)
	for round := 0; round < rounds; round++ {
		first <- number
		number = <-last
	}
	return number
}

func main() {
	// Fibers share one thread, so goroutines get one too.
	runtime.GOMAXPROCS(1)
	start := time.Now()
	var checksum int64
	switch os.Args[1] {
	case "ping-pong":
		checksum = chain(1, 1000000)
	case "start":
		checksum = chain(10000, 2)
	default:
		checksum = chain(10000, 100)
	}
	fmt.Printf("%d %d", checksum, time.Since(start).Nanoseconds())
}
