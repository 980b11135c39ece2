; The loops around a kernel's stages. `assembly.py` fills in each name that starts with a dollar.
;
; A sheet has a row for each number of a sample, and a column for each sample. Its rows of 8 bytes
; and of 4 are held apart, as "wide" and "narrow". The lanes are a small sheet with the same first
; rows: the state, and then what a step reads. The first narrow row says whether the loop goes on.

; What `march` keeps between calls: the next sample to take, and for each lane 1 more than the
; sample in it, or 0 while it is idle.
%Queue = type { i64, [$lanes x i64] }

declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)

define internal void @copy_column(ptr %to, i64 %to_pitch, ptr %from, i64 %from_pitch, i64 %rows,
                                  i64 %bytes) alwaysinline {
entry:
  %any = icmp ne i64 %rows, 0
  br i1 %any, label %copy, label %done
copy:
  %row = phi i64 [0, %entry], [%next_row, %copy]
  %target = phi ptr [%to, %entry], [%next_target, %copy]
  %source = phi ptr [%from, %entry], [%next_source, %copy]
  call void @llvm.memcpy.p0.p0.i64(ptr %target, ptr %source, i64 %bytes, i1 false)
  %next_target = getelementptr i8, ptr %target, i64 %to_pitch
  %next_source = getelementptr i8, ptr %source, i64 %from_pitch
  %next_row = add i64 %row, 1
  %more = icmp ne i64 %next_row, %rows
  br i1 %more, label %copy, label %done
done:
  ret void
}

define internal void @each_vector(ptr %stage, ptr %tables, ptr %shared, ptr %scratch, ptr %wide,
                                  ptr %narrow, i64 %count) noinline {
entry:
  br label %run
run:
  %first = phi i64 [0, %entry], [%following, %run]
  %its_wide = getelementptr i64, ptr %wide, i64 %first
  %its_narrow = getelementptr i32, ptr %narrow, i64 %first
  call void %stage(ptr %tables, ptr %shared, ptr %scratch, ptr %its_wide, ptr %its_narrow)
  %following = add i64 %first, $sheet_lanes
  %more = icmp ult i64 %following, %count
  br i1 %more, label %run, label %done
done:
  ret void
}

; Steps until every sample has stopped, which gives 1, or until the budget is spent.
define internal i64 @march(ptr %tables, ptr %shared, ptr %scratch, ptr %wide, ptr %narrow,
                           ptr %work, i64 %count) noinline {
entry:
  %lanes_wide = getelementptr i8, ptr %work, i64 $lanes_wide
  %lanes_narrow = getelementptr i8, ptr %work, i64 $lanes_narrow
  %next_wide = getelementptr i8, ptr %work, i64 $next_wide
  %next_narrow = getelementptr i8, ptr %work, i64 $next_narrow
  br label %round

round:
  %steps = phi i64 [0, %entry], [%more_steps, %step]
  br label %inspect

inspect:
  %lane = phi i64 [0, %round], [%next_lane, %inspected]
  %busy = phi i1 [false, %round], [%now_busy, %inspected]
  %lane_wide = getelementptr i64, ptr %lanes_wide, i64 %lane
  %lane_narrow = getelementptr i32, ptr %lanes_narrow, i64 %lane
  %seat = getelementptr %Queue, ptr %work, i64 0, i32 1, i64 %lane
  %owner = load i64, ptr %seat
  %is_taken = icmp ne i64 %owner, 0
  br i1 %is_taken, label %taken, label %seek

taken:
  %flag = load i32, ptr %lane_narrow
  %goes_on = icmp ne i32 %flag, 0
  br i1 %goes_on, label %inspected, label %retire

retire:
  %old = sub i64 %owner, 1
  %old_wide = getelementptr i64, ptr %wide, i64 %old
  %old_narrow = getelementptr i32, ptr %narrow, i64 %old
  call void @copy_column(ptr %old_wide, i64 $sheet_wide_pitch, ptr %lane_wide,
                         i64 $lanes_wide_pitch, i64 $state_wide_rows, i64 8)
  call void @copy_column(ptr %old_narrow, i64 $sheet_narrow_pitch, ptr %lane_narrow,
                         i64 $lanes_narrow_pitch, i64 $state_narrow_rows, i64 4)
  store i64 0, ptr %seat
  br label %seek

seek:
  %new = load i64, ptr %work
  %any_left = icmp ult i64 %new, %count
  br i1 %any_left, label %try, label %inspected

; A sample that has stopped before its first step needs no lane.
try:
  %after_new = add i64 %new, 1
  store i64 %after_new, ptr %work
  %new_wide = getelementptr i64, ptr %wide, i64 %new
  %new_narrow = getelementptr i32, ptr %narrow, i64 %new
  %first_flag = load i32, ptr %new_narrow
  %starts = icmp ne i32 %first_flag, 0
  br i1 %starts, label %refill, label %seek

refill:
  call void @copy_column(ptr %lane_wide, i64 $lanes_wide_pitch, ptr %new_wide,
                         i64 $sheet_wide_pitch, i64 $step_wide_rows, i64 8)
  call void @copy_column(ptr %lane_narrow, i64 $lanes_narrow_pitch, ptr %new_narrow,
                         i64 $sheet_narrow_pitch, i64 $step_narrow_rows, i64 4)
  store i64 %after_new, ptr %seat
  br label %inspected

inspected:
  %now_busy = phi i1 [true, %taken], [true, %refill], [%busy, %seek]
  %next_lane = add i64 %lane, 1
  %more_lanes = icmp ne i64 %next_lane, $lanes
  br i1 %more_lanes, label %inspect, label %decide

decide:
  br i1 %now_busy, label %step, label %finished

step:
  call void @step(ptr %tables, ptr %shared, ptr %scratch, ptr %lanes_wide, ptr %lanes_narrow,
                  ptr %next_wide, ptr %next_narrow)
  call void @llvm.memcpy.p0.p0.i64(ptr align 64 %lanes_wide, ptr align 64 %next_wide,
                                   i64 $state_wide_bytes, i1 false)
  call void @llvm.memcpy.p0.p0.i64(ptr align 64 %lanes_narrow, ptr align 64 %next_narrow,
                                   i64 $state_narrow_bytes, i1 false)
  %more_steps = add i64 %steps, 1
  %within_budget = icmp ult i64 %more_steps, $steps_in_a_call
  br i1 %within_budget, label %round, label %paused

paused:
  ret i64 0
finished:
  ret i64 1
}

; The one way in. `stage` counts as `Stage` does. It gives 0 if the stage must be called again.
define i64 @run(i64 %stage, ptr %tables, ptr %shared, ptr %scratch, ptr %wide, ptr %narrow,
                ptr %work, i64 %count) nounwind {
entry:
  %mode = call i32 @flush_subnormals()
  switch i64 %stage, label %on_sheet [i64 0, label %once  i64 2, label %stepping]
once:
  call void @shared(ptr %tables, ptr %shared, ptr %scratch)
  br label %done
on_sheet:
  %is_start = icmp eq i64 %stage, 1
  %function = select i1 %is_start, ptr @start, ptr @end
  call void @each_vector(ptr %function, ptr %tables, ptr %shared, ptr %scratch, ptr %wide,
                         ptr %narrow, i64 %count)
  br label %done
stepping:
  %stopped = call i64 @march(ptr %tables, ptr %shared, ptr %scratch, ptr %wide, ptr %narrow,
                             ptr %work, i64 %count)
  br label %done
done:
  %result = phi i64 [1, %once], [1, %on_sheet], [%stopped, %stepping]
  call void @restore_mode(i32 %mode)
  ret i64 %result
}
