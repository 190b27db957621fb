@echo off
rem Double-click this file to open the dashboard on Windows. It is plain ASCII, so that any code page reads it.
setlocal
title Batch Planner

rem Any Python 3 will do here: the launcher looks for one that fits. The stub that Windows ships fails this test.
set "PYTHON="
call :try py
call :try python
for /d %%F in ("%LOCALAPPDATA%\Programs\Python\Python3*") do call :try "%%~F\python.exe"
for /d %%F in ("%ProgramFiles%\Python3*") do call :try "%%~F\python.exe"
if not defined PYTHON goto missing

%PYTHON% "%~dp0scripts\run.py" %*
set "STATUS=%ERRORLEVEL%"
if "%STATUS%"=="0" exit /b 0
if "%STATUS%"=="130" exit /b 130
pause
exit /b %STATUS%

:missing
chcp 65001 >nul
type "%~dp0scripts\no-python.txt"
pause
exit /b 1

:try
if defined PYTHON exit /b
call %1 -c "import secrets" >nul 2>nul
if "%ERRORLEVEL%"=="0" set PYTHON=%1
exit /b
